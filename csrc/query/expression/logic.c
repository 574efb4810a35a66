/* Comparison, logic and choice. */
#include "query/expression/operator.h"

enum { LESS = 1, EQUAL = 2, GREATER = 4, SIGN = 0 };

static bool compare(const pl_operator_call *call) {
  int order = pl_compare(call->arguments[0], call->arguments[1], call->query->collator);
  if (call->variant == SIGN) return pl_give_integer(call, PL_INT32, (order > 0) - (order < 0));
  return pl_give(call, pl_boolean(call->variant & (order < 0 ? LESS : order > 0 ? GREATER : EQUAL)));
}

/* $and and $or. The variant is the value that ends the evaluation: false for $and, true for $or. */
static bool all_or_any(const pl_operator_call *call) {
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value value;
    if (!pl_argument(call, i, &value)) return false;
    if (pl_is_truthy(value) == call->variant) return pl_give(call, pl_boolean(call->variant));
  }
  return pl_give(call, pl_boolean(!call->variant));
}

static bool negate(const pl_operator_call *call) {
  return pl_give(call, pl_boolean(!pl_is_truthy(call->arguments[0])));
}

static bool first_not_null(const pl_operator_call *call) {
  for (size_t i = 0; i < call->self->count; i++) {
    if (!pl_argument(call, i, call->result)) return false;
    if (!pl_is_nullish(*call->result)) break;
  }
  return true;
}

/* The arguments are pairs of a condition and its result, then the default. */
static bool choose(const pl_operator_call *call) {
  size_t at = 0;
  for (; at + 1 < call->self->count; at += 2) {
    pl_value condition;
    if (!pl_argument(call, at, &condition)) return false;
    if (pl_is_truthy(condition)) return pl_argument(call, at + 1, call->result);
  }
  if (!pl_is_given(call, at))
    return pl_refuse(call->query, "No branch of $switch applies, and it has no default");
  return pl_argument(call, at, call->result);
}

static bool parse_cond(pl_query *query, pl_expression *expression, pl_value source) {
  return (source.type == PL_DOCUMENT ? pl_parse_named : pl_parse_listed)(query, expression, source);
}

static bool compile_unless(pl_query *query, bool unreachable, pl_value source, pl_expression **expression) {
  bool before = query->unreachable;
  query->unreachable |= unreachable;
  bool ok = pl_expression_compile(query, source, expression);
  query->unreachable = before;
  return ok;
}

static bool parse_switch(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_check_options(query, "$switch", source, "branches default ")) return false;
  pl_value branches = pl_get(source, "branches"), otherwise = pl_get(source, "default");
  if (branches.type != PL_ARRAY || pl_is_empty(branches))
    return pl_refuse(query, "$switch needs a list with at least one branch");
  if (!pl_allocate_arguments(query, expression, 2 * pl_count(branches) + 1)) return false;
  pl_expression **argument = expression->arguments;
  bool decided = false; /* by a condition that is always true */
  for (pl_reader branch = pl_read(branches); pl_next(&branch); argument += 2) {
    if (!pl_check_options(query, "A branch of $switch", branch.value, "case then ")) return false;
    pl_value condition = pl_get(branch.value, "case"), outcome = pl_get(branch.value, "then");
    if (!condition.type || !outcome.type)
      return pl_refuse(query, "A branch of $switch needs 'case' and 'then'");
    if (!compile_unless(query, decided, condition, argument)) return false;
    bool is_constant = !argument[0]->op, holds = is_constant && pl_is_truthy(argument[0]->constant);
    if (!compile_unless(query, decided || (is_constant && !holds), outcome, argument + 1)) return false;
    decided |= holds;
  }
  return !otherwise.type || pl_expression_compile(query, otherwise, argument);
}

const pl_operator pl_logic_operators[] = {
    {"$eq", compare, 2, 2, .variant = EQUAL},
    {"$ne", compare, 2, 2, .variant = LESS | GREATER},
    {"$lt", compare, 2, 2, .variant = LESS},
    {"$lte", compare, 2, 2, .variant = LESS | EQUAL},
    {"$gt", compare, 2, 2, .variant = GREATER},
    {"$gte", compare, 2, 2, .variant = GREATER | EQUAL},
    {"$cmp", compare, 2, 2, .variant = SIGN},
    {"$and", all_or_any, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = false},
    {"$or", all_or_any, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = true},
    {"$not", negate, 1, .most = 1},
    {"$ifNull", first_not_null, 2, .most = PL_MANY},
    {"$cond", choose, 3, 3, PL_LAZY, .keys = "if then else ", .parse = parse_cond},
    {"$switch", choose, .flags = PL_LAZY, .parse = parse_switch},
    {0},
};
