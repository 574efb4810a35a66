#include "base/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/locale.h"

size_t pl_format_integer(int64_t value, char out[PL_NUMBER_SIZE]) {
  char digits[PL_NUMBER_SIZE];
  size_t count = 0, length = 0;
  uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
  do digits[count++] = (char)('0' + rest % 10);
  while ((rest /= 10) != 0);
  if (value < 0) out[length++] = '-';
  while (count > 0) out[length++] = digits[--count];
  out[length] = '\0';
  return length;
}

static void replace_point(char *text, char from, char to) {
  char *point = from == to ? NULL : strchr(text, from);
  if (point) *point = to;
}

size_t pl_format_double(double value, char out[PL_NUMBER_SIZE]) {
  void *previous = pl_enter_c_locale();
  int length = 0;
  for (int digits = 15; digits <= 17; digits++) {
    length = snprintf(out, PL_NUMBER_SIZE, "%.*g", digits, value);
    if (strtod(out, NULL) == value) break;
  }
  pl_leave_c_locale(previous);
  replace_point(out, pl_decimal_point(), '.');
  return (size_t)length;
}

bool pl_parse_integer(const char *text, size_t length, int64_t *value) {
  bool negative = length > 0 && text[0] == '-';
  uint64_t size = 0, most = (uint64_t)INT64_MAX + negative;
  if (length == negative) return false;
  for (size_t i = negative; i < length; i++) {
    unsigned digit = (unsigned)(text[i] - '0');
    if (digit > 9 || size > (most - digit) / 10) return false;
    size = size * 10 + digit;
  }
  *value = (int64_t)(negative ? 0 - size : size);
  return true;
}

bool pl_parse_double(const char *text, size_t length, double *value) {
  char short_copy[64], *end;
  char *copy = length < sizeof short_copy ? short_copy : malloc(length + 1);
  if (!copy) return false;
  memcpy(copy, text, length);
  copy[length] = '\0';
  bool is_plain = length > 0 && strspn(copy, "0123456789+-.eE") == length;
  replace_point(copy, '.', pl_decimal_point());
  void *previous = pl_enter_c_locale();
  *value = strtod(copy, &end);
  pl_leave_c_locale(previous);
  bool whole = is_plain && end == copy + length;
  if (copy != short_copy) free(copy);
  return whole;
}
