/* The accumulators of $group. Some are also expressions over a list. */
#ifndef PLUMAGE_QUERY_ACCUMULATOR_H
#define PLUMAGE_QUERY_ACCUMULATOR_H

#include "query/value/map.h"
#include "query/value/numeric.h"

typedef enum {
  PL_SUM,
  PL_AVERAGE,
  PL_LEAST,
  PL_GREATEST,
  PL_FIRST,
  PL_LAST,
  PL_PUSH,
  PL_ADD_TO_SET,
  PL_MERGE_OBJECTS
} pl_accumulator_kind;

/* All zeroes has seen nothing. */
typedef struct {
  int64_t count;
  union {
    pl_sum sum;
    pl_slot chosen;
    pl_map members;
    struct pl_pushed *last_pushed;
  };
} pl_accumulator;

/* With `lasting`, what is kept of the value is copied, and lasts as long as the query. Without, it is
 * borrowed, and the accumulator lives in scratch memory. */
bool pl_accumulate(pl_query *query, pl_accumulator_kind kind, pl_accumulator *state, pl_value value,
                   bool lasting);

/* The result may be in scratch memory. */
bool pl_accumulated(pl_query *query, pl_accumulator_kind kind, const pl_accumulator *state, pl_value *result);

#endif
