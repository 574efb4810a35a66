/* Tests documents against a compiled filter. These functions return whether a condition holds. An error sets
 * matcher->failed, which makes the rest of the test return early. */
#include "base/assert.h"
#include "query/filter/condition.h"
#include "query/path/walk.h"
#include "query/value/numeric.h"

typedef struct {
  pl_value value;
  bool is_field;       /* the value stands for the first part of each path */
  bool notes_position; /* false under a negation or an $elemMatch */
} subject;

typedef struct {
  pl_matcher *matcher;
  const pl_condition *condition;
  const char *item_key; /* of the item that met an $elemMatch */
} value_test;

static bool holds(pl_matcher *matcher, const pl_condition *condition, const subject *on);
static bool passes(value_test *test, pl_value value);

static bool succeeded(pl_matcher *matcher, bool ok) {
  if (!ok) matcher->failed = true;
  return ok;
}

/* Values of different types are neither less nor greater than each other, and NaN is neither to any
 * number. */
static bool compares(const pl_condition *condition, pl_value value, const pl_collator *collator) {
  pl_value operand = condition->operand;
  if (value.type != operand.type && pl_type_rank(value.type) != pl_type_rank(operand.type)) {
    if (operand.type == PL_NULL) return pl_is_nullish(value) && condition->outcomes & PL_EQUAL;
    if (operand.type == PL_MAX_KEY) return condition->outcomes & PL_LESS;
    return operand.type == PL_MIN_KEY && condition->outcomes & PL_GREATER;
  }
  int order = pl_compare(value, operand, collator);
  if (order == 0) return condition->outcomes & PL_EQUAL;
  return condition->outcomes & (order < 0 ? PL_LESS : PL_GREATER) && !pl_is_nan(order < 0 ? value : operand);
}

/* Whether any child's test of the value comes out as `outcome`. */
static bool any_child(const value_test *test, pl_value value, bool outcome) {
  value_test inner = {test->matcher, test->condition->children, NULL};
  for (; inner.condition; inner.condition = inner.condition->next)
    if (passes(&inner, value) == outcome) return true;
  return false;
}

static bool all_hold(pl_matcher *matcher, const pl_condition *parent, const subject *on) {
  for (const pl_condition *child = parent->children; child; child = child->next)
    if (!holds(matcher, child, on)) return false;
  return true;
}

static bool any_item(value_test *test, pl_value array) {
  for (pl_reader item = pl_read(array); !test->matcher->failed && pl_next(&item);) {
    test->item_key = item.key;
    if (test->condition->kind == PL_IF_ITEM_PASSES
            ? !any_child(test, item.value, false)
            : pl_is_container(item.value) &&
                  all_hold(test->matcher, test->condition, &(subject){.value = item.value}))
      return true;
  }
  return false;
}

static bool has_remainder(const pl_condition *condition, pl_value value) {
  int64_t dividend;
  if (!pl_truncated(value, &dividend)) return false;
  return (condition->divisor == -1 ? 0 : dividend % condition->divisor) == condition->remainder;
}

/* Tests one value, without regard to the condition's path. */
static bool passes(value_test *test, pl_value value) {
  pl_matcher *matcher = test->matcher;
  const pl_condition *condition = test->condition;
  if (matcher->failed || !succeeded(matcher, pl_work_on(matcher->query, value))) return false;
  bool found;
  switch (condition->kind) {
    case PL_IF_COMPARES: return compares(condition, value, matcher->query->collator);
    case PL_IF_IN:
      return pl_map_find(&condition->values, pl_is_nullish(value) ? PL_NULL_VALUE : value) ||
             any_child(test, value, true);
    case PL_IF_REGEX:
      return succeeded(matcher, pl_regex_test(matcher->query, condition->regex, value, &found)) && found;
    case PL_IF_EXISTS: return value.type != PL_MISSING;
    case PL_IF_TYPE: return condition->types & pl_type_bit(value.type);
    case PL_IF_MOD: return has_remainder(condition, value);
    case PL_IF_SIZE: return value.type == PL_ARRAY && (int64_t)pl_count(value) == condition->size;
    case PL_IF_ITEM_PASSES:
    case PL_IF_ITEM_MATCHES: return value.type == PL_ARRAY && any_item(test, value);
    case PL_IF_ALL: return !any_child(test, value, false);
    case PL_IF_ANY: return any_child(test, value, true);
    default: pl_assert(condition->kind == PL_IF_NONE); return !any_child(test, value, true);
  }
}

static bool until_one_passes(void *data, pl_value value, bool is_item) {
  (void)is_item;
  value_test *test = data;
  return !passes(test, value) && !test->matcher->failed;
}

static void note_position(pl_matcher *matcher, const char *position) {
  if (!position) return;
  if (matcher->position && strcmp(matcher->position, position) != 0) matcher->position_is_ambiguous = true;
  matcher->position = position;
}

_Static_assert(PL_IF_MOD < PL_IF_SIZE && PL_IF_SIZE < PL_IF_ITEM_PASSES && PL_IF_SIZE < PL_IF_ITEM_MATCHES,
               "the kinds that test a whole array start at PL_IF_SIZE");

static bool holds_at_path(pl_matcher *matcher, const pl_condition *condition, const subject *on) {
  pl_path rest = condition->path;
  pl_value value = on->value;
  if (on->is_field) pl_path_shift(&rest);
  if (!on->is_field || (rest.text && value.type != PL_ARRAY)) value = pl_path_follow(value, &rest);
  value_test test = {matcher, condition, NULL};
  if (value.type != PL_ARRAY) return passes(&test, value);
  if (!succeeded(matcher, pl_work_on(matcher->query, value))) return false;
  pl_path_walk walk = {
      .visit = until_one_passes, .data = &test, .whole_arrays = condition->kind >= PL_IF_SIZE};
  if (pl_walk_from(&walk, value, rest)) return false;
  if (on->notes_position) note_position(matcher, walk.position ? walk.position : test.item_key);
  return true;
}

static bool any_holds(pl_matcher *matcher, const pl_condition *parent, const subject *on) {
  const char *position = matcher->position;
  const pl_condition *child = parent->children;
  while (child && !holds(matcher, child, on)) child = child->next;
  /* MongoDB takes the positional $ from an $or only if its planner happens to rewrite the $or. */
  if (matcher->position != position) matcher->position_is_ambiguous = true;
  return child != NULL;
}

static bool expression_holds(pl_matcher *matcher, const pl_expression *expression, pl_value document) {
  pl_query *query = matcher->query;
  pl_arena mark = query->scratch;
  pl_value result;
  bool truth = succeeded(matcher, pl_evaluate(query, expression, document, &result)) && pl_is_truthy(result);
  pl_arena_rewind(&query->scratch, mark);
  return truth;
}

static bool holds(pl_matcher *matcher, const pl_condition *condition, const subject *on) {
  if (matcher->failed) return false;
  switch (condition->kind) {
    case PL_IF_ALL: return all_hold(matcher, condition, on);
    case PL_IF_ANY: return any_holds(matcher, condition, on);
    case PL_IF_NONE: return !any_holds(matcher, condition, &(subject){on->value, on->is_field, false});
    case PL_IF_EXPRESSION: return expression_holds(matcher, condition->expression, on->value);
    default: return holds_at_path(matcher, condition, on);
  }
}

static bool run(pl_matcher *matcher, const subject *on, bool *matches) {
  matcher->position = NULL;
  matcher->failed = matcher->position_is_ambiguous = false;
  *matches = all_hold(matcher, &matcher->root, on) && !matcher->failed;
  return !matcher->failed;
}

bool pl_matcher_test(pl_matcher *matcher, pl_value document, bool *matches) {
  return run(matcher, &(subject){document, false, true}, matches);
}

bool pl_matcher_test_field(pl_matcher *matcher, pl_value value, bool *matches) {
  return run(matcher, &(subject){value, true, false}, matches);
}
