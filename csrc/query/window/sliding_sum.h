/* Sums and standard deviations from which a number can be taken out again. Each state starts as all zeroes.
 * A `sign` of 1 adds a value and -1 removes it. What is not a number is ignored. Results are in scratch
 * memory. */
#ifndef PLUMAGE_QUERY_WINDOW_SLIDING_SUM_H
#define PLUMAGE_QUERY_WINDOW_SLIDING_SUM_H

#include "query/value/numeric.h"

/* An infinity or a NaN could not be taken out of a sum, so those are only counted. */
typedef struct {
  pl_sum finite;
  int64_t count, doubles, decimals, nans, infinities, negative_infinities;
} pl_sliding_sum;

bool pl_sliding_sum_change(pl_query *query, pl_sliding_sum *sum, pl_value value, int sign);

/* Its type is the widest of the numbers that are still in it. */
bool pl_sliding_sum_value(pl_query *query, const pl_sliding_sum *sum, pl_value *result);
bool pl_sliding_average(pl_query *query, const pl_sliding_sum *sum, pl_value *result);

typedef struct {
  pl_sum sum, squares;
  int64_t count;
} pl_sliding_deviation;

bool pl_sliding_deviation_change(pl_query *query, pl_sliding_deviation *state, pl_value value, int sign);
bool pl_sliding_deviation_value(pl_query *query, pl_sliding_deviation *state, bool of_sample,
                                pl_value *result);

#endif
