/* Reading and adding numbers of mixed types. */
#ifndef PLUMAGE_QUERY_VALUE_NUMERIC_H
#define PLUMAGE_QUERY_VALUE_NUMERIC_H

#include "query/value/decimal128.h"

double pl_decimal128_as_double(pl_value number);

/* The double nearest to any number. */
static inline double pl_as_double(pl_value number) {
  if (number.type == PL_DECIMAL128) return pl_decimal128_as_double(number);
  return number.type == PL_DOUBLE ? pl_double(number) : (double)pl_integer(number);
}

/* The type of a result: decimal128 over double over int64 over int32. */
static inline pl_type pl_wider(pl_type a, pl_type b) {
  if (a == PL_DECIMAL128 || b == PL_DECIMAL128) return PL_DECIMAL128;
  return a == PL_DOUBLE || b == PL_DOUBLE ? PL_DOUBLE : a == PL_INT64 || b == PL_INT64 ? PL_INT64 : PL_INT32;
}

bool pl_is_infinite(pl_value number);

/* As pl_compare does, so NaN is the lesser. */
int pl_compare_to_integer(pl_value number, int64_t integer);

/* Convert a number to an integer, or return false. pl_truncated drops a fraction, pl_whole refuses one, and
 * pl_whole32 also refuses what an int32 cannot hold. */
bool pl_truncated(pl_value value, int64_t *integer);
bool pl_whole(pl_value value, int64_t *integer);
bool pl_whole32(pl_value value, int64_t *integer);

/* False for false, zero, null, undefined and a missing value. */
bool pl_is_truthy(pl_value value);

/* Write a number into `storage` and return a view of it. An integer gets `type`, except that one too large
 * for an int32 becomes an int64. */
static inline pl_value pl_typed_integer(pl_type type, int64_t integer, uint8_t storage[8]) {
  pl_value value = pl_integer_value(integer, storage);
  return type == PL_INT32 ? value : (pl_value){storage, 8, type};
}

static inline pl_value pl_double_value(double number, uint8_t storage[8]) {
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  pl_store64(storage, bits);
  return (pl_value){storage, 8, PL_DOUBLE};
}

/* A compensated (double-double) sum: `low` keeps what rounding took from `high`, so sums of integers stay
 * exact. Decimals are summed apart. All zeroes is 0. */
typedef struct {
  double high, low;
  double plain; /* the simple sum, used once an infinity has made the other two NaN */
  pl_type type;
  pl_decimal128 decimals; /* valid if `type` is decimal128 */
} pl_sum;

/* Adds any number, or a date's milliseconds. */
bool pl_sum_add(pl_query *query, pl_sum *sum, pl_value number);

/* Rounded to the nearest. False if an int64 does not hold it. The sum must have no decimals. */
bool pl_sum_integer(const pl_sum *sum, int64_t *integer);

/* The sum, in the widest type that was added, or in a wider one if it does not fit. It is in scratch memory.
 */
bool pl_sum_value(pl_query *query, const pl_sum *sum, pl_value *result);

/* The sum divided by `count`, in scratch memory; null if `count` is 0. */
bool pl_sum_average(pl_query *query, const pl_sum *sum, int64_t count, pl_value *result);

#endif
