/* Writes JSON: the single values that every encoder needs, and stored documents as clients get them. */
#ifndef PLUMAGE_BSON_JSON_H
#define PLUMAGE_BSON_JSON_H

#include "base/buffer.h"
#include "bson/value.h"

/* False, with part of it written, if the text is not UTF-8. */
bool pl_json_add_string(pl_buffer *out, const char *text, size_t length);

/* A whole number gets ".0", so that it reads back as a double. NaN and the infinities become null. */
void pl_json_add_double(pl_buffer *out, double number);

void pl_json_add_integer(pl_buffer *out, int64_t integer);

/* A value that JSON has no type for, as pl_add_value_text writes it. */
void pl_json_add_other(pl_buffer *out, pl_value value);

/* Writes the same text as decoding the value to Lua and encoding that would, with `_id` first and the other
 * keys sorted. `has_integers` says whether that Lua tells 1 from 1.0. For anything unusual, such as deep
 * nesting, a repeated key or damaged bytes, it stops and returns false. */
bool pl_json_add_stored(pl_buffer *out, pl_value value, bool has_integers);

#endif
