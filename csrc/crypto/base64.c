#include "crypto/base64.h"

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

void pl_base64url_encode(pl_buffer *out, const uint8_t *bytes, size_t size) {
  uint32_t held = 0;
  unsigned bits = 0;
  for (size_t i = 0; i < size; i++) {
    held = held << 8 | bytes[i];
    for (bits += 8; bits >= 6; bits -= 6) pl_buffer_add_byte(out, (uint8_t)alphabet[held >> (bits - 6) & 63]);
  }
  if (bits) pl_buffer_add_byte(out, (uint8_t)alphabet[held << (6 - bits) & 63]);
}

bool pl_base64url_decode(pl_buffer *out, const char *text, size_t length) {
  uint32_t held = 0;
  unsigned bits = 0;
  for (size_t i = 0; i < length; i++) {
    const char *digit = memchr(alphabet, text[i], sizeof alphabet - 1);
    if (!digit) return false;
    held = held << 6 | (uint32_t)(digit - alphabet);
    bits += 6;
    if (bits >= 8) {
      bits -= 8;
      pl_buffer_add_byte(out, (uint8_t)(held >> bits));
    }
  }
  return bits < 6 && (held & ((1U << bits) - 1)) == 0;
}
