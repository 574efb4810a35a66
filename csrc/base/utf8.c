#include "base/utf8.h"

#include <string.h>

#include "base/assert.h"

size_t pl_utf8_width(const char *text, size_t available) {
  pl_assert(available >= 1);
  const uint8_t *bytes = (const uint8_t *)text;
  uint8_t lead = bytes[0];
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  size_t width = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (width > available) return 0;
  /* The second byte's range rules out overlong forms, surrogates and values past U+10FFFF. */
  uint8_t low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  uint8_t high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (bytes[1] < low || bytes[1] > high) return 0;
  for (size_t i = 2; i < width; i++)
    if ((bytes[i] & 0xC0) != 0x80) return 0;
  return width;
}

bool pl_utf8_valid(const char *text, size_t length) {
  size_t at = 0;
  for (uint64_t word; at + sizeof word <= length; at += sizeof word) {
    memcpy(&word, text + at, sizeof word);
    if (word & UINT64_C(0x8080808080808080)) break;
  }
  while (at < length) {
    size_t width = (uint8_t)text[at] < 0x80 ? 1 : pl_utf8_width(text + at, length - at);
    if (width == 0) return false;
    at += width;
  }
  return true;
}

size_t pl_utf8_encode(uint32_t code_point, char out[4]) {
  pl_assert(code_point <= 0x10FFFF && (code_point < 0xD800 || code_point > 0xDFFF));
  static const uint8_t lead_marks[] = {0, 0x00, 0xC0, 0xE0, 0xF0};
  size_t width = code_point < 0x80 ? 1 : code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;
  for (size_t i = width - 1; i > 0; i--, code_point >>= 6) out[i] = (char)(0x80 | (code_point & 0x3F));
  out[0] = (char)(lead_marks[width] | code_point);
  return width;
}

void pl_utf8_repair(char *text) {
  size_t length = strlen(text);
  for (size_t at = 0; at < length;) {
    size_t width = pl_utf8_width(text + at, length - at);
    if (width == 0) text[at] = '?';
    at += width ? width : 1;
  }
}
