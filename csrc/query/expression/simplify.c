/* Constant folding, done exactly as MongoDB does it. The details are visible: they decide how sums round,
 * which of two equal values is returned, and which errors are raised when there are no documents. */
#include "query/expression/operator.h"

static bool is_constant(const pl_expression *expression) {
  return !expression || !expression->op;
}

static bool fold(pl_query *query, pl_expression *expression) {
  pl_arena mark = query->scratch;
  pl_value value;
  bool ok =
      pl_evaluate(query, expression, PL_EMPTY(PL_DOCUMENT), &value) && pl_copy(query, &query->arena, &value);
  pl_arena_rewind(&query->scratch, mark);
  if (ok) *expression = (pl_expression){.constant = value};
  return ok;
}

/* Folds the pending constants into one, and appends it to the arguments of `into`. */
static bool flush(pl_query *query, pl_expression *constants, pl_expression *into) {
  if (constants->count == 0) return true;
  pl_expression *one = constants->arguments[0];
  if (constants->count > 1) {
    one = pl_new(query, sizeof *one);
    if (!one) return false;
    *one = *constants;
    if (!fold(query, one)) return false;
  }
  into->arguments[into->count++] = one;
  constants->count = 0;
  return true;
}

/* Whether the expression's arguments can be merged into an enclosing `op`. Not if there is only one: $sum and
 * similar operators treat a single argument as a list. */
static bool regroups(const pl_expression *expression, const pl_operator *op) {
  return expression->op == op && op->flags & PL_ASSOCIATIVE && expression->count != 1;
}

static bool regroup(pl_query *query, pl_expression *expression) {
  const pl_operator *op = expression->op;
  pl_expression written = *expression, constants = {.op = op};
  bool commutes = op->flags & PL_COMMUTATIVE && !(op->flags & PL_ORDERED_IF_COLLATED && query->collator);
  size_t total = 0;
  for (size_t i = 0; i < written.count; i++) total += 1 + written.arguments[i]->count;
  if (!pl_allocate_arguments(query, expression, total) || !pl_allocate_arguments(query, &constants, total))
    return false;
  expression->count = constants.count = 0;
  for (size_t i = 0; i < written.count; i++) {
    bool merges = regroups(written.arguments[i], op);
    for (size_t j = 0; j < (merges ? written.arguments[i]->count : 1); j++) {
      pl_expression *argument = merges ? written.arguments[i]->arguments[j] : written.arguments[i];
      pl_expression *list = is_constant(argument) ? &constants : expression;
      if (list == expression && !commutes && !flush(query, &constants, expression)) return false;
      list->arguments[list->count++] = argument;
    }
  }
  return flush(query, &constants, expression);
}

/* An $and that ends in false is false, and an $or that ends in true is true. */
static void simplify_logic(pl_expression *expression) {
  const pl_expression *last = expression->arguments[expression->count - 1];
  bool decisive = strcmp(expression->op->name, "$or") == 0;
  if (!decisive && strcmp(expression->op->name, "$and") != 0) return;
  if (is_constant(last) && pl_is_truthy(last->constant) == decisive)
    *expression = (pl_expression){.constant = pl_boolean(decisive)};
}

/* A $switch or a $cond becomes its outcome, if constant conditions decide that. */
static bool simplify_switch(pl_query *query, pl_expression *expression) {
  pl_expression **branch = expression->arguments, **otherwise = branch + expression->count - 1;
  while (branch < otherwise && !(*branch)->op && !pl_is_truthy((*branch)->constant)) branch += 2;
  if (branch < otherwise && (*branch)->op) return true;
  const pl_expression *outcome = branch < otherwise ? branch[1] : *otherwise;
  if (!outcome) return pl_refuse(query, "No branch of $switch can apply, and it has no default");
  *expression = *outcome;
  return true;
}

/* An $ifNull becomes its first argument that is not a constant null, if that is a constant or the last. */
static bool simplify_if_null(pl_expression *expression) {
  pl_expression **first = expression->arguments, **last = first + expression->count - 1;
  while (first < last && !(*first)->op && pl_is_nullish((*first)->constant)) first++;
  if (first == last || !(*first)->op) *expression = **first;
  return true;
}

bool pl_simplify(pl_query *query, pl_expression *expression) {
  if (is_constant(expression) || query->unreachable) return true;
  if (strcmp(expression->op->name, "$let") == 0 && expression->count == 1) { /* it has no variables */
    *expression = *expression->arguments[0];
    return true;
  }
  if (pl_is_listed("$switch $cond ", expression->op->name)) return simplify_switch(query, expression);
  if (strcmp(expression->op->name, "$ifNull") == 0) return simplify_if_null(expression);
  bool all_constant = !(expression->op->flags & PL_NEVER_CONSTANT);
  for (size_t i = 0; i < expression->count; i++) all_constant &= is_constant(expression->arguments[i]);
  if (all_constant) return fold(query, expression);
  if (!regroups(expression, expression->op)) return true;
  if (!regroup(query, expression)) return false;
  simplify_logic(expression);
  return true;
}
