/* Writes BSON into a pl_buffer. Unlike libbson's builder it does not abort the process when memory runs out.
 *
 *   size_t start = pl_begin(out);
 *   pl_put_integer(out, "n", 1);
 *   pl_end(out, start);
 *   if (!out->failed) use(pl_written(out, start));
 *
 * A view into a buffer is valid until the next write to that buffer. */
#ifndef PLUMAGE_BSON_WRITER_H
#define PLUMAGE_BSON_WRITER_H

#include "base/buffer.h"
#include "bson/reader.h"

/* Opens a top-level document, or the one whose key was just written. Pass the result to pl_end. */
size_t pl_begin(pl_buffer *out);
void pl_end(pl_buffer *out, size_t start);

/* The finished document at `start`; a missing value if the buffer has failed. */
pl_value pl_written(const pl_buffer *buffer, size_t start);

/* A field's type and key; its payload must follow. */
void pl_put_key(pl_buffer *out, pl_type type, const char *key, size_t key_length);
void pl_put_index(pl_buffer *out, pl_type type, size_t index);

/* Open a nested document or array, for pl_end to close. */
size_t pl_begin_field(pl_buffer *out, pl_type type, const char *key);
size_t pl_begin_item(pl_buffer *out, pl_type type, size_t index);

/* These three write nothing for a missing value. */
void pl_put(pl_buffer *out, const char *key, pl_value value);
void pl_put_item(pl_buffer *out, size_t index, pl_value value);
void pl_put_fields(pl_buffer *out, pl_value document);

/* Copies the field that the reader is at. */
static inline void pl_put_field(pl_buffer *out, const pl_reader *field) {
  pl_buffer_add(out, field->key - 1, field->key_length + 2 + field->value.size);
}

/* An int32 where it fits, else an int64. */
void pl_put_integer(pl_buffer *out, const char *key, int64_t value);
void pl_put_boolean(pl_buffer *out, const char *key, bool value);
void pl_put_string(pl_buffer *out, const char *key, const char *text, size_t length);

/* These write a value's bytes, without a type or a key. */
void pl_add_int32(pl_buffer *out, uint32_t bits);
void pl_add_int64(pl_buffer *out, uint64_t bits);
void pl_add_double(pl_buffer *out, double number);
void pl_add_string(pl_buffer *out, const char *text, size_t length);

/* Writes an integer into `storage`, as an int32 if it fits, and returns a view of it. */
pl_value pl_integer_value(int64_t integer, uint8_t storage[8]);

#endif
