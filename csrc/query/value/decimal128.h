/* Making decimal128 values, and calculating with them. */
#ifndef PLUMAGE_QUERY_VALUE_DECIMAL128_H
#define PLUMAGE_QUERY_VALUE_DECIMAL128_H

#include "bson/decimal128.h"
#include "query/engine.h"
#include "query/value/decimal_library.h"

static inline pl_value pl_decimal_value(const pl_decimal128 *number) {
  return (pl_value){number->bytes, sizeof number->bytes, PL_DECIMAL128};
}

/* coefficient × 10^exponent */
pl_decimal128 pl_make_decimal128(int64_t coefficient, int exponent);

/* Converts any number, or a date's milliseconds. As on MongoDB, a double gets exactly 15 digits. */
pl_decimal128 pl_to_decimal128(pl_value number);

/* Loads the library on first use. NULL on failure. */
const pl_decimal_library *pl_decimals(pl_query *query);

/* `a` and `b` are any numbers, and may be views of `result`. For an operation on one number, `b` is ignored,
 * and may be missing. */
bool pl_decimal_calculate(pl_query *query, pl_math operation, pl_value a, pl_value b, pl_decimal128 *result);

/* Pads the coefficient with zeroes to 34 digits, as MongoDB does to some results. */
bool pl_decimal_widen(pl_query *query, pl_decimal128 *number);

#endif
