#include "query/value/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/assert.h"

enum { MOST_DOUBLE_DIGITS = 767 };

static pl_decimal from_double(double number) {
  pl_decimal decimal = {.negative = signbit(number) != 0};
  if (!isfinite(number)) decimal.kind = isnan(number) ? PL_NOT_A_NUMBER : PL_INFINITE;
  if (!isfinite(number) || number == 0) return decimal;
  char text[MOST_DOUBLE_DIGITS + 32];
  snprintf(text, sizeof text, "%.*e", MOST_DOUBLE_DIGITS, number);
  const char *at = text;
  for (; *at != 'e'; at++) {
    if (*at < '0' || *at > '9') continue; /* the sign, or the locale's point */
    if (decimal.count < PL_DECIMAL_DIGITS)
      decimal.digits[decimal.count++] = (uint8_t)(*at - '0');
    else
      decimal.digits[PL_DECIMAL_DIGITS] |= *at != '0';
  }
  decimal.count = PL_DECIMAL_DIGITS + 1;
  decimal.exponent = (int)strtol(at + 1, NULL, 10) - PL_DECIMAL_DIGITS;
  return decimal;
}

pl_decimal pl_decimal_of(pl_value number) {
  if (number.type == PL_DECIMAL128) return pl_read_decimal128(number);
  if (number.type == PL_DOUBLE) return from_double(pl_double(number));
  int64_t integer = pl_integer(number);
  pl_decimal decimal = {.negative = integer < 0};
  pl_decimal_set_digits(&decimal, 0, integer < 0 ? 0 - (uint64_t)integer : (uint64_t)integer);
  return decimal;
}

double pl_decimal_to_double(const pl_decimal *decimal) {
  double size = decimal->kind == PL_INFINITE ? INFINITY : NAN;
  if (decimal->kind == PL_FINITE) {
    char text[sizeof decimal->digits + 16] = "0"; /* it has no point, so the locale does not matter */
    for (int i = 0; i < decimal->count; i++) text[i + 1] = (char)('0' + decimal->digits[i]);
    snprintf(text + decimal->count + 1, 15, "e%d", decimal->exponent);
    size = strtod(text, NULL);
  }
  return decimal->negative ? -size : size;
}

static int sign_of(const pl_decimal *decimal) {
  if (decimal->kind == PL_FINITE && decimal->count == 0) return 0;
  return decimal->negative ? -1 : 1;
}

static int digit_at(const pl_decimal *decimal, int index) {
  return index < decimal->count ? decimal->digits[index] : 0;
}

_Static_assert(PL_FINITE < PL_INFINITE, "an infinity is compared by its kind");

int pl_decimal_compare(const pl_decimal *a, const pl_decimal *b) {
  pl_assert(a->kind != PL_NOT_A_NUMBER && b->kind != PL_NOT_A_NUMBER);
  int sign = sign_of(a);
  if (sign != sign_of(b) || sign == 0) return sign - sign_of(b);
  if (a->kind == PL_INFINITE || b->kind == PL_INFINITE) return sign * ((int)a->kind - (int)b->kind);
  int order = (a->count + a->exponent) - (b->count + b->exponent);
  for (int i = 0; order == 0 && i <= PL_DECIMAL_DIGITS; i++) order = digit_at(a, i) - digit_at(b, i);
  return sign * order;
}

bool pl_decimal_truncate(const pl_decimal *decimal, int64_t *integer, bool *was_whole) {
  if (decimal->kind != PL_FINITE) return false;
  uint64_t size = 0, most = (uint64_t)INT64_MAX + decimal->negative;
  int i = 0;
  for (; decimal->count > 0 && i < decimal->count + decimal->exponent; i++) {
    unsigned digit = (unsigned)digit_at(decimal, i);
    if (size > (most - digit) / 10) return false;
    size = size * 10 + digit;
  }
  while (i < decimal->count && decimal->digits[i] == 0) i++;
  *was_whole = i >= decimal->count;
  *integer = (int64_t)(decimal->negative ? 0 - size : size);
  return true;
}
