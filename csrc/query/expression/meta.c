/* { $meta: "textScore" }. */
#include "query/expression/operator.h"
#include "query/text_search.h"

static bool parse_meta(pl_query *query, pl_expression *expression, pl_value source) {
  (void)expression;
  return pl_check_meta(query, source);
}

static bool apply_meta(const pl_operator_call *call) {
  return pl_give_copy(call, pl_text_score(call->query));
}

const pl_operator pl_meta_operators[] = {
    {.name = "$meta", .apply = apply_meta, .flags = PL_NEVER_CONSTANT, .parse = parse_meta},
    {0},
};
