/* The accumulators of group/ as expressions over a list. */
#include "query/expression/operator.h"
#include "query/group/deviation.h"
#include "query/group/top_n.h"

enum { POPULATION, SAMPLE };

static bool deviation(const pl_operator_call *call) {
  pl_deviation state = {0};
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value value;
    if (!pl_argument(call, i, &value) || !pl_work_on(call->query, value)) return false;
    pl_deviation_add(&state, value);
    if (call->self->count == 1 && value.type == PL_ARRAY)
      for (pl_reader item = pl_read(value); pl_next(&item);) pl_deviation_add(&state, item.value);
  }
  return pl_deviation_result(call->query, &state, call->variant == SAMPLE, call->result);
}

static bool take_n(const pl_operator_call *call) {
  pl_top top = {.kind = (pl_top_kind)call->variant};
  if (!pl_read_n(call->query, call->name, call->arguments[0], &top.n) ||
      !pl_expect_array(call, call->arguments[1]))
    return false;
  for (pl_reader item = pl_read(call->arguments[1]); pl_next(&item);)
    if (!pl_top_add(call->query, &top, item.value, false)) return false;
  return pl_top_result(call->query, &top, call->result);
}

const pl_operator pl_statistics_operators[] = {
    {"$stdDevPop", deviation, 0, PL_MANY, .variant = POPULATION},
    {"$stdDevSamp", deviation, 0, PL_MANY, .variant = SAMPLE},
    {"$firstN", take_n, 2, 2, PL_NEVER_CONSTANT, PL_FIRST_N, .keys = "n input "},
    {"$lastN", take_n, 2, 2, PL_NEVER_CONSTANT, PL_LAST_N, .keys = "n input "},
    {"$minN", take_n, 2, 2, PL_NEVER_CONSTANT, PL_MIN_N, .keys = "n input "},
    {"$maxN", take_n, 2, 2, PL_NEVER_CONSTANT, PL_MAX_N, .keys = "n input "},
    {0},
};
