/* The standard deviation of a stream of numbers, by Welford's method. */
#ifndef PLUMAGE_QUERY_GROUP_DEVIATION_H
#define PLUMAGE_QUERY_GROUP_DEVIATION_H

#include <math.h>

#include "query/value/numeric.h"

/* It starts as all zeroes. */
typedef struct {
  int64_t count;
  double mean, squares; /* `squares` sums the squared distances from the mean */
} pl_deviation;

/* Ignores what is not a number. */
static inline void pl_deviation_add(pl_deviation *state, pl_value value) {
  if (!pl_is_number(value)) return;
  double number = pl_as_double(value), distance = number - state->mean;
  state->count++;
  if (distance == 0) return;
  state->mean += distance / (double)state->count;
  state->squares += distance * (number - state->mean);
}

/* In scratch memory; null if there are too few numbers. */
static inline bool pl_deviation_result(pl_query *query, const pl_deviation *state, bool of_sample,
                                       pl_value *result) {
  uint8_t storage[8];
  int64_t count = state->count - of_sample;
  *result = count > 0 ? pl_double_value(sqrt(state->squares / (double)count), storage) : PL_NULL_VALUE;
  return pl_copy(query, &query->scratch, result);
}

#endif
