/* Views of BSON bytes. A view owns nothing, and is passed by value. */
#ifndef PLUMAGE_BSON_VALUE_H
#define PLUMAGE_BSON_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/assert.h"

typedef enum {
  PL_MISSING = 0x00,
  PL_DOUBLE = 0x01,
  PL_STRING = 0x02,
  PL_DOCUMENT = 0x03,
  PL_ARRAY = 0x04,
  PL_BINARY = 0x05,
  PL_UNDEFINED = 0x06,
  PL_OBJECT_ID = 0x07,
  PL_BOOLEAN = 0x08,
  PL_DATE = 0x09,
  PL_NULL = 0x0A,
  PL_REGEX = 0x0B,
  PL_DB_POINTER = 0x0C,
  PL_CODE = 0x0D,
  PL_SYMBOL = 0x0E,
  PL_CODE_WITH_SCOPE = 0x0F,
  PL_INT32 = 0x10,
  PL_TIMESTAMP = 0x11,
  PL_INT64 = 0x12,
  PL_DECIMAL128 = 0x13,
  PL_MAX_KEY = 0x7F,
  PL_MIN_KEY = 0xFF
} pl_type;

enum { PL_OBJECT_ID_SIZE = 12, PL_EMPTY_DOCUMENT_SIZE = 5 };

/* Binary values of this subtype start with a second length. */
enum { PL_OLD_BINARY_SUBTYPE = 2 };

/* MongoDB's limits, and our defaults. */
enum { PL_MAX_DOCUMENT_SIZE = 16 * 1024 * 1024, PL_MAX_DEPTH = 100 };

/* The highest that max_depth can be set. Code that recurses over stored bytes stops at this depth. */
enum { PL_DEPTH_CEILING = 250 };

/* `data` is the value as BSON lays it out after the type and key. All zeroes is PL_MISSING, "not given". */
typedef struct {
  const uint8_t *data;
  uint32_t size;
  pl_type type;
} pl_value;

static inline uint32_t pl_load32(const uint8_t *bytes) {
  return (uint32_t)bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline uint64_t pl_load64(const uint8_t *bytes) {
  return pl_load32(bytes) | (uint64_t)pl_load32(bytes + 4) << 32;
}

static inline void pl_store32(uint8_t *bytes, uint32_t value) {
  for (int i = 0; i < 4; i++) bytes[i] = (uint8_t)(value >> 8 * i);
}

static inline void pl_store64(uint8_t *bytes, uint64_t value) {
  pl_store32(bytes, (uint32_t)value);
  pl_store32(bytes + 4, (uint32_t)(value >> 32));
}

/* The document that starts at `bytes`, whose length prefix the caller trusts. */
static inline pl_value pl_document_at(const uint8_t *bytes) {
  return (pl_value){bytes, pl_load32(bytes), PL_DOCUMENT};
}

static inline bool pl_is_container(pl_value value) {
  return value.type == PL_DOCUMENT || value.type == PL_ARRAY;
}

/* For a document or an array; true of a missing one too. */
static inline bool pl_is_empty(pl_value container) {
  return container.size <= PL_EMPTY_DOCUMENT_SIZE;
}

/* Of the same type, with the same bytes. */
static inline bool pl_identical(pl_value a, pl_value b) {
  return a.type == b.type && a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* Each accessor must be given a value of its type. */

static inline double pl_double(pl_value value) {
  pl_assert(value.type == PL_DOUBLE);
  uint64_t bits = pl_load64(value.data);
  double number;
  memcpy(&number, &bits, sizeof number);
  return number;
}

/* An int32, an int64 or a date. */
static inline int64_t pl_integer(pl_value value) {
  pl_assert(value.type == PL_INT32 || value.type == PL_INT64 || value.type == PL_DATE);
  return value.type == PL_INT32 ? (int32_t)pl_load32(value.data) : (int64_t)pl_load64(value.data);
}

/* The text ends in a NUL, but may also contain NULs: pl_string_length gives its length. */
static inline const char *pl_string(pl_value value) {
  return (const char *)value.data + 4;
}

static inline size_t pl_string_length(pl_value value) {
  pl_assert(value.type == PL_STRING || value.type == PL_SYMBOL || value.type == PL_CODE);
  return value.size - 5;
}

static inline bool pl_is_true(pl_value value) {
  return value.type == PL_BOOLEAN && value.data[0];
}

/* True for an int32, an int64 or a whole double. */
bool pl_to_integer(pl_value value, int64_t *integer);

/* MongoDB's name for the type, as $type spells it. */
const char *pl_type_name(pl_type type);

#endif
