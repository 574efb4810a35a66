#include "base/buffer.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 256, KEPT_CAPACITY = 64 * 1024 };

bool pl_buffer_grow(pl_buffer *buffer, size_t extra) {
  if (!buffer->failed && extra < SIZE_MAX / 2 - buffer->length) {
    size_t capacity = buffer->capacity ? buffer->capacity : FIRST_CAPACITY;
    while (capacity <= buffer->length + extra) capacity *= 2;
    uint8_t *data = realloc(buffer->data, capacity);
    if (data) {
      buffer->data = data;
      buffer->capacity = capacity;
      return true;
    }
  }
  buffer->failed = true;
  return false;
}

void pl_buffer_free(pl_buffer *buffer) {
  free(buffer->data);
  *buffer = (pl_buffer){0};
}

void pl_buffer_reset(pl_buffer *buffer) {
  if (buffer->capacity > KEPT_CAPACITY) pl_buffer_free(buffer);
  buffer->length = 0;
  buffer->failed = false;
}
