#include "query/value/decimal128.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/libraries.h"

enum { DOUBLE_DIGITS = 15, PLAIN_WORK = 16, TRANSCENDENTAL_WORK = 1024 };

enum { TOP = PL_DECIMAL128_SIZE - 1 };

pl_decimal128 pl_make_decimal128(int64_t coefficient, int exponent) {
  pl_decimal128 number;
  pl_store64(number.bytes, coefficient < 0 ? 0 - (uint64_t)coefficient : (uint64_t)coefficient);
  pl_store64(number.bytes + 8, (uint64_t)(exponent + PL_DECIMAL_EXPONENT_BIAS) << 49);
  if (coefficient < 0) number.bytes[TOP] |= PL_DECIMAL128_SIGN;
  return number;
}

static pl_decimal128 from_double(double number) {
  pl_decimal128 result = pl_make_decimal128(0, 0);
  if (!isfinite(number)) {
    result = (pl_decimal128){.bytes[TOP] = isnan(number) ? PL_DECIMAL128_NAN : PL_DECIMAL128_INFINITY};
  } else if (number != 0) {
    char text[48];
    snprintf(text, sizeof text, "%.*e", DOUBLE_DIGITS - 1, number);
    int64_t coefficient = 0;
    const char *at = text;
    for (; *at != 'e'; at++)
      if (*at >= '0' && *at <= '9') coefficient = coefficient * 10 + (*at - '0');
    result = pl_make_decimal128(coefficient, (int)strtol(at + 1, NULL, 10) - (DOUBLE_DIGITS - 1));
  }
  if (signbit(number)) result.bytes[TOP] |= PL_DECIMAL128_SIGN;
  return result;
}

pl_decimal128 pl_to_decimal128(pl_value number) {
  if (number.type == PL_DOUBLE) return from_double(pl_double(number));
  if (number.type != PL_DECIMAL128) return pl_make_decimal128(pl_integer(number), 0);
  pl_decimal128 copy;
  memcpy(copy.bytes, number.data, sizeof copy.bytes);
  return copy;
}

const pl_decimal_library *pl_decimals(pl_query *query) {
  return pl_load_library(PL_DECIMAL_LIBRARY, query->error);
}

bool pl_decimal_calculate(pl_query *query, pl_math operation, pl_value a, pl_value b, pl_decimal128 *result) {
  const pl_decimal_library *library = pl_decimals(query);
  if (!library) return false;
  *result = library->calculate(operation, pl_to_decimal128(a), pl_to_decimal128(b.type ? b : a));
  bool is_plain = operation <= PL_DIVIDE || (operation >= PL_ROUND_DOWN && operation <= PL_ABS);
  return pl_work(query, is_plain ? PLAIN_WORK : TRANSCENDENTAL_WORK);
}

bool pl_decimal_widen(pl_query *query, pl_decimal128 *number) {
  pl_decimal128 finest_zero = pl_make_decimal128(0, -PL_DECIMAL_EXPONENT_BIAS);
  return pl_decimal_calculate(query, PL_ADD, pl_decimal_value(number), pl_decimal_value(&finest_zero),
                              number);
}
