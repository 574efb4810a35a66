/* UTF-16, and its surrogate pairs. */
#ifndef PLUMAGE_BASE_UTF16_H
#define PLUMAGE_BASE_UTF16_H

#include "base/buffer.h"

static inline bool pl_is_surrogate(uint32_t unit) {
  return unit >= 0xD800 && unit <= 0xDFFF;
}

/* The code point of a pair. If the two are not a pair, `high` comes back, still a surrogate. */
static inline uint32_t pl_join_surrogates(uint32_t high, uint32_t low) {
  if (high > 0xDBFF || low < 0xDC00 || low > 0xDFFF) return high;
  return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
}

/* Returns how many bytes it converted: fewer than `length` if the next are ill-formed. */
size_t pl_utf16_to_utf8(const uint8_t *bytes, size_t length, bool big_endian, pl_buffer *out);

#endif
