/* The literal text that every match of a regular expression starts with, for narrowing an index. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_REGEX_PREFIX_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_REGEX_PREFIX_H

#include "base/buffer.h"
#include "bson/value.h"

/* `pattern` is a regex or a string, and `options` is its $options or missing. */
bool pl_db_has_regex_prefix(pl_value pattern, pl_value options);

/* Adds the prefix of a pattern that has one. It has no byte below 2, so it is also the start of a key. */
void pl_db_add_regex_prefix(pl_buffer *out, pl_value pattern);

#endif
