#include "base/base64.h"

#define LETTERS_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

static const char standard_alphabet[] = LETTERS_AND_DIGITS "+/", url_alphabet[] = LETTERS_AND_DIGITS "-_";

void pl_base64_encode(pl_buffer *out, const uint8_t *bytes, size_t size, pl_base64_variant variant) {
  const char *alphabet = variant == PL_BASE64 ? standard_alphabet : url_alphabet;
  for (size_t at = 0; at < size; at += 3) {
    size_t count = size - at < 3 ? size - at : 3;
    uint32_t group = 0;
    for (size_t i = 0; i < count; i++) group |= (uint32_t)bytes[at + i] << (16 - 8 * i);
    char digits[4] = {'=', '=', '=', '='};
    for (size_t i = 0; i <= count; i++) digits[i] = alphabet[group >> (18 - 6 * i) & 63];
    pl_buffer_add(out, digits, variant == PL_BASE64 ? sizeof digits : count + 1);
  }
}

bool pl_base64_decode(pl_buffer *out, const char *text, size_t length, pl_base64_variant variant) {
  const char *alphabet = variant == PL_BASE64 ? standard_alphabet : url_alphabet;
  if (variant == PL_BASE64) {
    if (length % 4 != 0) return false;
    for (int padding = 0; padding < 2 && length > 0 && text[length - 1] == '='; padding++) length--;
  }
  uint32_t pending = 0;
  unsigned bits = 0;
  for (size_t i = 0; i < length; i++) {
    const char *digit = memchr(alphabet, text[i], 64);
    if (!digit) return false;
    pending = pending << 6 | (uint32_t)(digit - alphabet);
    bits += 6;
    if (bits >= 8) {
      bits -= 8;
      pl_buffer_add_byte(out, (uint8_t)(pending >> bits));
    }
  }
  return bits < 6 && (variant == PL_BASE64 || (pending & ((1U << bits) - 1)) == 0);
}
