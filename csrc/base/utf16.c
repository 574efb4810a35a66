#include "base/utf16.h"

#include "base/utf8.h"

static uint32_t unit_at(const uint8_t *bytes, bool big_endian) {
  return (uint32_t)bytes[!big_endian] << 8 | bytes[big_endian];
}

size_t pl_utf16_to_utf8(const uint8_t *bytes, size_t length, bool big_endian, pl_buffer *out) {
  size_t at = 0;
  while (length - at >= 2) {
    uint32_t point = unit_at(bytes + at, big_endian);
    if (pl_is_surrogate(point) && length - at >= 4)
      point = pl_join_surrogates(point, unit_at(bytes + at + 2, big_endian));
    if (pl_is_surrogate(point)) break;
    char encoded[4];
    pl_buffer_add(out, encoded, pl_utf8_encode(point, encoded));
    at += point > 0xFFFF ? 4 : 2;
  }
  return at;
}
