/* Index keys: values encoded so that memcmp orders them as MongoDB orders the values. Equal values, such as 1
 * and 1.0, give equal bytes. No encoded value is a prefix of another, so a compound key is its values one
 * after another. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_KEY_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_KEY_H

#include "query/value/collation.h"

/* A value's first byte names its kind; a comparison such as $lt stays within one kind. */
typedef enum {
  PL_KEY_END = 0x00,
  PL_KEY_MIN = 0x08,
  PL_KEY_UNDEFINED = 0x10,
  PL_KEY_NULL = 0x18,
  PL_KEY_NAN = 0x1F,
  PL_KEY_NUMBER = 0x20,
  PL_KEY_STRING = 0x28,
  PL_KEY_DOCUMENT = 0x30,
  PL_KEY_ARRAY = 0x38,
  PL_KEY_BINARY = 0x40,
  PL_KEY_OBJECT_ID = 0x48,
  PL_KEY_BOOLEAN = 0x50,
  PL_KEY_DATE = 0x58,
  PL_KEY_TIMESTAMP = 0x60,
  PL_KEY_REGEX = 0x68,
  PL_KEY_DB_POINTER = 0x70,
  PL_KEY_CODE = 0x78,
  PL_KEY_CODE_WITH_SCOPE = 0x80,
  PL_KEY_MAX = 0x88,
  PL_KEY_BEYOND = 0xFF /* sorts after any byte that can follow a complete value, ascending or descending */
} pl_key_kind;

_Static_assert(PL_KEY_MAX < PL_KEY_BEYOND && (PL_KEY_MIN ^ 0xFF) < PL_KEY_BEYOND,
               "PL_KEY_BEYOND must sort after the first byte of every value, inverted or not");

/* A missing value is written as null. */
void pl_db_add_key(pl_buffer *out, pl_value value, const pl_collator *collator, bool descending);

/* Appends the record's number, which makes equal keys distinct in an index that is not unique. */
void pl_db_add_record_suffix(pl_buffer *out, int64_t record);

/* The size of the value that `bytes` start with, ascending or descending. It is 0 for the rarer types. */
size_t pl_db_key_value_size(const uint8_t *bytes, size_t size);

/* For key.c and key_number.c. */
void pl_db_add_number_key(pl_buffer *out, pl_value number);

static inline void pl_db_add_big_endian(pl_buffer *out, uint64_t bits, size_t size) {
  uint8_t *space = pl_buffer_extend(out, size);
  for (size_t i = 0; space && i < size; i++) space[i] = (uint8_t)(bits >> 8 * (size - 1 - i));
}

static inline void pl_db_invert_from(pl_buffer *out, size_t start) {
  for (size_t i = start; i < out->length; i++) out->data[i] ^= 0xFF;
}

#endif
