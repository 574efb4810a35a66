/* A growable byte buffer. All zeroes is an empty buffer. A failed allocation sets `failed` and drops that
 * write, so code can write many times and check `failed` once, before it reads the bytes. */
#ifndef PLUMAGE_BASE_BUFFER_H
#define PLUMAGE_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/assert.h"

typedef struct {
  uint8_t *data;
  size_t length, capacity;
  bool failed;
} pl_buffer;

bool pl_buffer_grow(pl_buffer *buffer, size_t extra);
void pl_buffer_free(pl_buffer *buffer);

/* Empties the buffer for reuse, and gives back its memory if it has grown large. */
void pl_buffer_reset(pl_buffer *buffer);

/* Adds `size` bytes for the caller to fill. NULL if there is no memory. */
static inline uint8_t *pl_buffer_extend(pl_buffer *buffer, size_t size) {
  pl_assert(buffer->length <= buffer->capacity);
  if (size >= buffer->capacity - buffer->length && !pl_buffer_grow(buffer, size)) return NULL;
  buffer->length += size;
  return buffer->data + buffer->length - size;
}

/* `bytes` must not point into the buffer itself. */
static inline void pl_buffer_add(pl_buffer *buffer, const void *bytes, size_t size) {
  uint8_t *space = pl_buffer_extend(buffer, size);
  if (space && size) memcpy(space, bytes, size);
}

static inline void pl_buffer_add_byte(pl_buffer *buffer, uint8_t byte) {
  uint8_t *space = pl_buffer_extend(buffer, 1);
  if (space) *space = byte;
}

static inline void pl_buffer_add_text(pl_buffer *buffer, const char *text) {
  pl_buffer_add(buffer, text, strlen(text));
}

#endif
