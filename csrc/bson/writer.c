#include "bson/writer.h"

#include "base/assert.h"
#include "base/number.h"

size_t pl_begin(pl_buffer *out) {
  size_t start = out->length;
  pl_add_int32(out, 0);
  return start;
}

void pl_end(pl_buffer *out, size_t start) {
  pl_assert(out->failed || start + 4 <= out->length);
  pl_buffer_add_byte(out, 0);
  if (out->length - start > INT32_MAX) out->failed = true;
  if (!out->failed) pl_store32(out->data + start, (uint32_t)(out->length - start));
}

pl_value pl_written(const pl_buffer *buffer, size_t start) {
  return buffer->failed ? (pl_value){0} : pl_document_at(buffer->data + start);
}

void pl_put_key(pl_buffer *out, pl_type type, const char *key, size_t key_length) {
  uint8_t *space = pl_buffer_extend(out, key_length + 2);
  if (!space) return;
  space[0] = (uint8_t)type;
  memcpy(space + 1, key, key_length);
  space[key_length + 1] = 0;
}

void pl_put_index(pl_buffer *out, pl_type type, size_t index) {
  char key[PL_NUMBER_SIZE];
  pl_put_key(out, type, key, pl_format_integer((int64_t)index, key));
}

size_t pl_begin_field(pl_buffer *out, pl_type type, const char *key) {
  pl_put_key(out, type, key, strlen(key));
  return pl_begin(out);
}

size_t pl_begin_item(pl_buffer *out, pl_type type, size_t index) {
  pl_put_index(out, type, index);
  return pl_begin(out);
}

void pl_put(pl_buffer *out, const char *key, pl_value value) {
  if (value.type == PL_MISSING) return;
  pl_put_key(out, value.type, key, strlen(key));
  pl_buffer_add(out, value.data, value.size);
}

void pl_put_item(pl_buffer *out, size_t index, pl_value value) {
  if (value.type == PL_MISSING) return;
  pl_put_index(out, value.type, index);
  pl_buffer_add(out, value.data, value.size);
}

void pl_put_fields(pl_buffer *out, pl_value document) {
  if (!pl_is_empty(document)) pl_buffer_add(out, document.data + 4, document.size - PL_EMPTY_DOCUMENT_SIZE);
}

void pl_put_integer(pl_buffer *out, const char *key, int64_t value) {
  uint8_t storage[8];
  pl_put(out, key, pl_integer_value(value, storage));
}

void pl_put_boolean(pl_buffer *out, const char *key, bool value) {
  pl_put_key(out, PL_BOOLEAN, key, strlen(key));
  pl_buffer_add_byte(out, value);
}

void pl_put_string(pl_buffer *out, const char *key, const char *text, size_t length) {
  pl_put_key(out, PL_STRING, key, strlen(key));
  pl_add_string(out, text, length);
}

void pl_add_int32(pl_buffer *out, uint32_t bits) {
  uint8_t *space = pl_buffer_extend(out, 4);
  if (space) pl_store32(space, bits);
}

void pl_add_int64(pl_buffer *out, uint64_t bits) {
  uint8_t *space = pl_buffer_extend(out, 8);
  if (space) pl_store64(space, bits);
}

void pl_add_double(pl_buffer *out, double number) {
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  pl_add_int64(out, bits);
}

void pl_add_string(pl_buffer *out, const char *text, size_t length) {
  uint8_t *space = pl_buffer_extend(out, length + 5);
  if (!space) return;
  pl_store32(space, (uint32_t)length + 1);
  if (length) memcpy(space + 4, text, length);
  space[length + 4] = 0;
}

pl_value pl_integer_value(int64_t integer, uint8_t storage[8]) {
  pl_store64(storage, (uint64_t)integer);
  bool small = integer >= INT32_MIN && integer <= INT32_MAX;
  return (pl_value){storage, small ? 4 : 8, small ? PL_INT32 : PL_INT64};
}
