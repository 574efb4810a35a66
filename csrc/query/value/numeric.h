/* Reading and adding numbers of mixed types. */
#ifndef PLUMAGE_QUERY_VALUE_NUMERIC_H
#define PLUMAGE_QUERY_VALUE_NUMERIC_H

#include "query/engine.h"

/* An int32, an int64 or a double. */
static inline double pl_as_double(pl_value number) {
  return number.type == PL_DOUBLE ? pl_double(number) : (double)pl_integer(number);
}

/* The type of a result: double over int64 over int32. */
static inline pl_type pl_wider(pl_type a, pl_type b) {
  return a == PL_DOUBLE || b == PL_DOUBLE ? PL_DOUBLE : a == PL_INT64 || b == PL_INT64 ? PL_INT64 : PL_INT32;
}

/* Convert a number to an integer, or return false. pl_truncated drops a fraction, pl_whole refuses one, and
 * pl_whole32 also refuses what an int32 cannot hold. */
bool pl_truncated(pl_value value, int64_t *integer);
bool pl_whole(pl_value value, int64_t *integer);
bool pl_whole32(pl_value value, int64_t *integer);

/* False for false, zero, null, undefined and a missing value. */
bool pl_is_truthy(pl_value value);

/* Write a number into `storage` and return a view of it. An integer gets `type`, except that one too large
 * for an int32 becomes an int64. */
pl_value pl_typed_integer(pl_type type, int64_t integer, uint8_t storage[8]);
pl_value pl_double_value(double number, uint8_t storage[8]);

/* Fails if `value` is a decimal128, on which the engine does no arithmetic. */
bool pl_check_not_decimal(pl_query *query, const char *name, pl_value value);

/* A compensated (double-double) sum: `low` keeps what rounding took from `high`, so sums of integers stay
 * exact. All zeroes is 0. */
typedef struct {
  double high, low;
  double plain; /* the simple sum, used once an infinity has made the other two NaN */
  pl_type type;
} pl_sum;

void pl_sum_add(pl_sum *sum, pl_value number);
double pl_sum_double(const pl_sum *sum);

/* Rounded to the nearest. False if an int64 does not hold it. */
bool pl_sum_integer(const pl_sum *sum, int64_t *integer);

/* The sum, in the widest type that was added, or in a wider one if it does not fit. */
pl_value pl_sum_value(const pl_sum *sum, uint8_t storage[8]);

#endif
