/* Reads the objects that stand for BSON's types in Extended JSON, such as { "$oid": "..." }. */
#ifndef PLUMAGE_TRANSFER_WRAPPERS_H
#define PLUMAGE_TRANSFER_WRAPPERS_H

#include "base/buffer.h"
#include "base/error.h"
#include "bson/value.h"

/* Whether an object with this key stands for another type. */
bool pl_is_wrapper_key(const char *key);

/* If the object is a wrapper, adds the bytes of its value and sets `type`. The wrappers within it have been
 * read already. */
bool pl_unwrap(pl_value object, pl_buffer *out, pl_type *type, pl_error *error);

/* Reads two hex digits for each of `count` bytes. It stops at anything else, such as a NUL. */
bool pl_parse_hex(const char *text, uint8_t *bytes, size_t count);

#endif
