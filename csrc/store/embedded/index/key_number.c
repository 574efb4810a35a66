/* A number's key is the nearest double, then a byte that says whether the number is below, equal to or above
 * that double. Only an int64 or a decimal can differ from it, and then its decimal digits follow. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "query/value/compare.h"
#include "query/value/decimal.h"
#include "store/embedded/index/key.h"

enum { BELOW = 1, EXACT = 2, ABOVE = 3, EXPONENT_BIAS = 0x8000 };

static void add_double(pl_buffer *out, double number, uint8_t side) {
  const uint64_t sign = UINT64_C(1) << 63;
  uint64_t bits = 0; /* -0.0 is 0 */
  if (number != 0) memcpy(&bits, &number, sizeof bits);
  pl_buffer_add_byte(out, PL_KEY_NUMBER);
  pl_db_add_big_endian(out, bits & sign ? ~bits : bits | sign, 8);
  pl_buffer_add_byte(out, side);
}

/* The power of ten, then the digits in pairs, without the zeroes at their end. */
static void add_digits(pl_buffer *out, const pl_decimal *number) {
  size_t start = out->length;
  int count = number->count;
  pl_db_add_big_endian(out, (unsigned)(number->exponent + count + EXPONENT_BIAS), 2);
  while (count > 0 && number->digits[count - 1] == 0) count--;
  for (int i = 0; i < count; i += 2)
    pl_buffer_add_byte(out,
                       (uint8_t)(1 + number->digits[i] * 10 + (i + 1 < count ? number->digits[i + 1] : 0)));
  pl_buffer_add_byte(out, PL_KEY_END);
  if (number->negative) pl_db_invert_from(out, start);
}

/* The text has no point, so it reads the same in every locale. */
static double nearest_double(const pl_decimal *number) {
  char text[PL_DECIMAL_DIGITS + PL_NUMBER_SIZE] = {number->negative ? '-' : '+', '0'};
  if (number->kind == PL_INFINITE) return number->negative ? -HUGE_VAL : HUGE_VAL;
  for (int i = 0; i < number->count; i++) text[2 + i] = (char)('0' + number->digits[i]);
  snprintf(text + 2 + number->count, PL_NUMBER_SIZE - 2, "e%d", number->exponent);
  return strtod(text, NULL);
}

/* For an int64 or a decimal that a double may not hold exactly. */
static void add_wide(pl_buffer *out, pl_value value) {
  pl_decimal number = pl_decimal_of(value);
  double nearest = value.type == PL_INT64 ? (double)pl_integer(value) : nearest_double(&number);
  uint64_t bits;
  uint8_t bytes[8];
  memcpy(&bits, &nearest, sizeof bits);
  pl_store64(bytes, bits);
  int order = pl_compare(value, (pl_value){bytes, sizeof bytes, PL_DOUBLE}, NULL);
  add_double(out, nearest, order < 0 ? BELOW : order > 0 ? ABOVE : EXACT);
  if (order != 0) add_digits(out, &number);
}

static bool is_small_integer(pl_value number) {
  return number.type == PL_INT32 ||
         (number.type == PL_INT64 && pl_integer(number) <= PL_EXACT_INTEGER_LIMIT &&
          pl_integer(number) >= -PL_EXACT_INTEGER_LIMIT);
}

void pl_db_add_number_key(pl_buffer *out, pl_value number) {
  if (is_small_integer(number)) {
    add_double(out, (double)pl_integer(number), EXACT);
  } else if (pl_is_nan(number)) {
    pl_buffer_add_byte(out, PL_KEY_NAN);
  } else if (number.type == PL_DOUBLE) {
    add_double(out, pl_double(number), EXACT);
  } else {
    add_wide(out, number);
  }
}
