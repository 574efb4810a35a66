#include "query/value/decimal128.h"

#include <bson/bson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/libraries.h"
#include "query/value/decimal.h"

enum { DOUBLE_DIGITS = 15, PLAIN_WORK = 16, TRANSCENDENTAL_WORK = 1024 };

/* The last byte holds the sign, and marks the special values (IEEE 754-2008, 3.5.2). */
enum { TOP = 15, SIGN = 0x80, INFINITE = 0x78, NOT_A_NUMBER = 0x7C };

_Static_assert(PL_DECIMAL128_TEXT_SIZE == BSON_DECIMAL128_STRING, "libbson writes the text");

pl_decimal128 pl_make_decimal128(int64_t coefficient, int exponent) {
  pl_decimal128 number;
  pl_store64(number.bytes, coefficient < 0 ? 0 - (uint64_t)coefficient : (uint64_t)coefficient);
  pl_store64(number.bytes + 8, (uint64_t)(exponent + PL_DECIMAL_EXPONENT_BIAS) << 49);
  if (coefficient < 0) number.bytes[TOP] |= SIGN;
  return number;
}

static pl_decimal128 from_double(double number) {
  pl_decimal128 result = pl_make_decimal128(0, 0);
  if (!isfinite(number)) {
    result = (pl_decimal128){.bytes[TOP] = isnan(number) ? NOT_A_NUMBER : INFINITE};
  } else if (number != 0) {
    char text[48];
    snprintf(text, sizeof text, "%.*e", DOUBLE_DIGITS - 1, number);
    int64_t coefficient = 0;
    const char *at = text;
    for (; *at != 'e'; at++)
      if (*at >= '0' && *at <= '9') coefficient = coefficient * 10 + (*at - '0');
    result = pl_make_decimal128(coefficient, (int)strtol(at + 1, NULL, 10) - (DOUBLE_DIGITS - 1));
  }
  if (signbit(number)) result.bytes[TOP] |= SIGN;
  return result;
}

pl_decimal128 pl_to_decimal128(pl_value number) {
  if (number.type == PL_DOUBLE) return from_double(pl_double(number));
  if (number.type != PL_DECIMAL128) return pl_make_decimal128(pl_integer(number), 0);
  pl_decimal128 copy;
  memcpy(copy.bytes, number.data, sizeof copy.bytes);
  return copy;
}

size_t pl_format_decimal128(pl_value number, char out[PL_DECIMAL128_TEXT_SIZE]) {
  pl_decimal digits = pl_decimal_of(number);
  pl_decimal128 zero = pl_make_decimal128(0, digits.exponent);
  zero.bytes[TOP] |= number.data[TOP] & SIGN;
  /* A coefficient of more than 34 digits means 0, but libbson prints it. */
  if (digits.kind == PL_FINITE && digits.count == 0) number = pl_decimal_value(&zero);
  bson_decimal128_t halves = {.low = pl_load64(number.data), .high = pl_load64(number.data + 8)};
  bson_decimal128_to_string(&halves, out);
  return strlen(out);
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
