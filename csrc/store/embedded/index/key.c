#include "store/embedded/index/key.h"

#include "bson/reader.h"

static pl_key_kind kind_of(pl_type type) {
  switch (type) {
    case PL_MIN_KEY: return PL_KEY_MIN;
    case PL_UNDEFINED: return PL_KEY_UNDEFINED;
    case PL_MISSING:
    case PL_NULL: return PL_KEY_NULL;
    case PL_INT32:
    case PL_INT64:
    case PL_DOUBLE:
    case PL_DECIMAL128: return PL_KEY_NUMBER;
    case PL_STRING:
    case PL_SYMBOL: return PL_KEY_STRING;
    case PL_DOCUMENT: return PL_KEY_DOCUMENT;
    case PL_ARRAY: return PL_KEY_ARRAY;
    case PL_BINARY: return PL_KEY_BINARY;
    case PL_OBJECT_ID: return PL_KEY_OBJECT_ID;
    case PL_BOOLEAN: return PL_KEY_BOOLEAN;
    case PL_DATE: return PL_KEY_DATE;
    case PL_TIMESTAMP: return PL_KEY_TIMESTAMP;
    case PL_REGEX: return PL_KEY_REGEX;
    case PL_DB_POINTER: return PL_KEY_DB_POINTER;
    case PL_CODE: return PL_KEY_CODE;
    case PL_CODE_WITH_SCOPE: return PL_KEY_CODE_WITH_SCOPE;
    default: return PL_KEY_MAX;
  }
}

/* A 0 ends the text, so the bytes 0 and 1 in it become 1 1 and 1 2. */
static void add_text(pl_buffer *out, const char *text, size_t length) {
  size_t start = 0;
  for (size_t i = 0; i < length; i++) {
    if ((uint8_t)text[i] > 1) continue;
    pl_buffer_add(out, text + start, i - start);
    pl_buffer_add(out, (uint8_t[]){1, (uint8_t)(text[i] + 1)}, 2);
    start = i + 1;
  }
  pl_buffer_add(out, text + start, length - start);
  pl_buffer_add_byte(out, PL_KEY_END);
}

static void add_string(pl_buffer *out, pl_value string, const pl_collator *collator) {
  if (collator) {
    collator->add_sort_key(collator, pl_string(string), pl_string_length(string), out);
    pl_buffer_add_byte(out, PL_KEY_END);
  } else {
    add_text(out, pl_string(string), pl_string_length(string));
  }
}

static void add_value(pl_buffer *out, pl_value value, const pl_collator *collator, int depth);

/* Fields compare by kind, then by name, then by value. */
static void add_container(pl_buffer *out, pl_value container, const pl_collator *collator, int depth) {
  for (pl_reader field = pl_read(container); depth < PL_DEPTH_CEILING && pl_next(&field);) {
    if (container.type == PL_DOCUMENT) {
      pl_buffer_add_byte(out, kind_of(field.value.type));
      pl_buffer_add(out, field.key, field.key_length + 1);
    }
    add_value(out, field.value, collator, depth + 1);
  }
  pl_buffer_add_byte(out, PL_KEY_END);
}

/* The layout is a total size, the code as a string, and the scope as a document. The reader has checked only
 * the total size. */
static void add_code_with_scope(pl_buffer *out, pl_value value, int depth) {
  uint32_t code_size = value.size >= 8 ? pl_load32(value.data + 4) : 0;
  if (code_size == 0 || code_size > value.size - 8) return;
  add_text(out, (const char *)value.data + 8, code_size - 1);
  pl_value scope = {value.data + 8 + code_size, value.size - 8 - code_size, PL_DOCUMENT};
  add_container(out, scope, NULL, depth);
}

static void add_value(pl_buffer *out, pl_value value, const pl_collator *collator, int depth) {
  pl_key_kind kind = kind_of(value.type);
  if (kind != PL_KEY_NUMBER) pl_buffer_add_byte(out, kind);
  switch (kind) {
    case PL_KEY_NUMBER: pl_db_add_number_key(out, value); break;
    case PL_KEY_STRING: add_string(out, value, collator); break;
    case PL_KEY_CODE: add_string(out, value, NULL); break;
    case PL_KEY_DOCUMENT:
    case PL_KEY_ARRAY: add_container(out, value, collator, depth); break;
    case PL_KEY_CODE_WITH_SCOPE: add_code_with_scope(out, value, depth); break;
    case PL_KEY_DATE: pl_db_add_big_endian(out, pl_load64(value.data) ^ UINT64_C(1) << 63, 8); break;
    case PL_KEY_TIMESTAMP: pl_db_add_big_endian(out, pl_load64(value.data), 8); break;
    case PL_KEY_BINARY:
    case PL_KEY_DB_POINTER: /* the shorter comes first */
      pl_db_add_big_endian(out, pl_load32(value.data), 4);
      pl_buffer_add(out, value.data + 4, value.size - 4);
      break;
    default: pl_buffer_add(out, value.data, value.size); break;
  }
}

void pl_db_add_key(pl_buffer *out, pl_value value, const pl_collator *collator, bool descending) {
  size_t start = out->length;
  add_value(out, value, collator, 0);
  if (descending) pl_db_invert_from(out, start);
}

void pl_db_add_record_suffix(pl_buffer *out, int64_t record) {
  uint8_t size = 1;
  while (size < 8 && record >> 8 * size) size++;
  pl_buffer_add_byte(out, size);
  pl_db_add_big_endian(out, (uint64_t)record, size);
}

size_t pl_db_key_value_size(const uint8_t *bytes, size_t size) {
  enum { WORD_SIZE = 8, EXACT_DOUBLE = 2 };
  uint8_t flip = size && bytes[0] > PL_KEY_MAX ? 0xFF : 0;
  size_t found = 0;
  switch (size ? bytes[0] ^ flip : PL_KEY_END) {
    case PL_KEY_NULL: found = 1; break;
    case PL_KEY_BOOLEAN: found = 2; break;
    case PL_KEY_DATE: found = 1 + WORD_SIZE; break;
    case PL_KEY_OBJECT_ID: found = 1 + PL_OBJECT_ID_SIZE; break;
    case PL_KEY_NUMBER:
      if (size > 1 + WORD_SIZE && (bytes[1 + WORD_SIZE] ^ flip) == EXACT_DOUBLE) found = 2 + WORD_SIZE;
      break;
    case PL_KEY_STRING: {
      const uint8_t *end = memchr(bytes, PL_KEY_END ^ flip, size);
      if (end) found = (size_t)(end - bytes) + 1;
      break;
    }
    default: break;
  }
  return found <= size ? found : 0;
}
