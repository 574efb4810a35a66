/* The text of BSON values that JSON has no type for. */
#ifndef PLUMAGE_BSON_TEXT_H
#define PLUMAGE_BSON_TEXT_H

#include "base/buffer.h"
#include "bson/value.h"

/* Adds an ObjectId's hex, a date's ISO 8601, binary's base64, or an int64's digits, and returns true.
 * For any other type it adds MongoDB's relaxed Extended JSON, and returns false. */
bool pl_add_value_text(pl_buffer *out, pl_value value);

/* A binary value's bytes. The old subtype 2 starts with a second length, which is left out. */
const uint8_t *pl_binary_bytes(pl_value binary, size_t *length);

#endif
