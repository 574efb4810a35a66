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

/* The running state of one accumulator. It starts as all zeroes. */
typedef struct {
  int64_t count;
  union {
    pl_sum sum;
    pl_slot chosen;
    pl_map members;
    struct pl_pushed *last_pushed;
  };
} pl_accumulator;

/* Adds a value. With `lasting`, whatever the state keeps is copied into the query's arena. Without it, the
 * state borrows the value and allocates in scratch memory. */
bool pl_accumulate(pl_query *query, pl_accumulator_kind kind, pl_accumulator *state, pl_value value,
                   bool lasting);

/* The result may be in scratch memory. */
bool pl_accumulated(pl_query *query, pl_accumulator_kind kind, const pl_accumulator *state, pl_value *result);

#endif
