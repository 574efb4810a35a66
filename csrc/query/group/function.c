#include "query/group/function.h"

#include "query/expression/operator.h"

static const struct {
  pl_group_function function;
  const char *keys; /* if it takes an object */
} known[] = {
    {.function = {"$sum", .kind = PL_SUM}},
    {.function = {"$avg", .kind = PL_AVERAGE}},
    {.function = {"$min", .kind = PL_LEAST}},
    {.function = {"$max", .kind = PL_GREATEST}},
    {.function = {"$first", .kind = PL_FIRST}},
    {.function = {"$last", .kind = PL_LAST}},
    {.function = {"$push", .kind = PL_PUSH}},
    {.function = {"$addToSet", .kind = PL_ADD_TO_SET}},
    {.function = {"$mergeObjects", .kind = PL_MERGE_OBJECTS}},
    {.function = {"$stdDevPop", PL_DEVIATION_FUNCTION, .kind = false}},
    {.function = {"$stdDevSamp", PL_DEVIATION_FUNCTION, .kind = true}},
    {{"$count", .kind = PL_SUM}, ""},
    {{"$firstN", PL_TOP_FUNCTION, .kind = PL_FIRST_N}, "n input "},
    {{"$lastN", PL_TOP_FUNCTION, .kind = PL_LAST_N}, "n input "},
    {{"$minN", PL_TOP_FUNCTION, .kind = PL_MIN_N}, "n input "},
    {{"$maxN", PL_TOP_FUNCTION, .kind = PL_MAX_N}, "n input "},
    {{"$topN", PL_TOP_FUNCTION, .kind = PL_TOP_N}, "n output sortBy "},
    {{"$bottomN", PL_TOP_FUNCTION, .kind = PL_BOTTOM_N}, "n output sortBy "},
    {{"$top", PL_TOP_FUNCTION, .kind = PL_TOP_N}, "output sortBy "},
    {{"$bottom", PL_TOP_FUNCTION, .kind = PL_BOTTOM_N}, "output sortBy "},
};

static bool make_reference(pl_query *query, pl_path path, pl_value *reference) {
  char *text = pl_build_string(query, path.length + 1, reference);
  if (!text) return false;
  text[0] = '$';
  memcpy(text + 1, path.text, path.length);
  return true;
}

bool pl_field_expression(pl_query *query, pl_path path, pl_expression **expression) {
  pl_value source;
  return make_reference(query, path, &source) && pl_copy(query, &query->arena, &source) &&
         pl_expression_compile(query, source, expression);
}

bool pl_read_constant(pl_query *query, const char *what, pl_value source, pl_value *value) {
  pl_expression *expression;
  if (!pl_expression_compile(query, source, &expression)) return false;
  if (expression->op) return pl_refuse(query, "%s must be a constant", what);
  *value = expression->constant;
  return true;
}

/* The argument becomes [key..., output]. Unlike $sort, MongoDB compares an array here as a whole. */
static bool parse_sorted(pl_query *query, pl_value operand, pl_group_function *function) {
  function->order = pl_new(query, sizeof *function->order);
  if (!function->order || !pl_sort_order_parse(query, pl_get(operand, "sortBy"), function->order))
    return false;
  pl_builder list = pl_build(query, PL_ARRAY);
  pl_value source;
  pl_reader field = pl_read(pl_get(operand, "sortBy"));
  for (const pl_path *path = function->order->paths; pl_next(&field); path++) {
    source = field.value; /* { $meta } has no path, and is an expression as it stands */
    if ((path->text && !make_reference(query, *path, &source)) || !pl_build_item(&list, source)) return false;
  }
  return pl_build_item(&list, pl_get(operand, "output")) && pl_build_finish(&list, &source) &&
         pl_copy(query, &query->arena, &source) && pl_expression_compile(query, source, &function->argument);
}

static bool parse_options(pl_query *query, pl_value operand, const char *keys, pl_group_function *function) {
  static const uint8_t one[4] = {1};
  if (!pl_check_options(query, function->name, operand, keys)) return false;
  for (const char *key = keys; *key; key = strchr(key, ' ') + 1)
    if (!pl_find(operand, key, strcspn(key, " ")).type)
      return pl_refuse(query, "%s needs '%.*s'", function->name, (int)strcspn(key, " "), key);
  pl_value n = pl_get(operand, "n"), input = pl_get(operand, "input");
  if (n.type && !pl_expression_compile(query, n, &function->n)) return false;
  if (pl_get(operand, "sortBy").type) return parse_sorted(query, operand, function);
  return pl_expression_compile(query, input.type ? input : (pl_value){one, sizeof one, PL_INT32},
                               &function->argument);
}

bool pl_group_function_parse(pl_query *query, const char *name, pl_value operand,
                             pl_group_function *function) {
  for (size_t i = 0; i < PL_LENGTH(known); i++) {
    if (strcmp(known[i].function.name, name) != 0) continue;
    *function = known[i].function;
    return known[i].keys ? parse_options(query, operand, known[i].keys, function)
                         : pl_expression_compile(query, operand, &function->argument);
  }
  return pl_fail_unknown(query, "accumulator", name, "$accumulator ");
}

bool pl_group_start(pl_query *query, const pl_group_function *function, pl_value key, pl_group_state *state) {
  memset(state, 0, sizeof *state);
  if (function->family != PL_TOP_FUNCTION) return true;
  state->top = (pl_top){.kind = (pl_top_kind)function->kind, .n = 1, .order = function->order};
  pl_value n;
  return !function->n ||
         (pl_evaluate(query, function->n, key.type == PL_DOCUMENT ? key : PL_EMPTY(PL_DOCUMENT), &n) &&
          pl_read_n(query, function->name, n, &state->top.n));
}

bool pl_group_add(pl_query *query, const pl_group_function *function, pl_group_state *state, pl_value value,
                  bool lasting) {
  switch (function->family) {
    case PL_DEVIATION_FUNCTION: pl_deviation_add(&state->deviation, value); return true;
    case PL_TOP_FUNCTION: return pl_top_add(query, &state->top, value, lasting);
    default: return pl_accumulate(query, (pl_accumulator_kind)function->kind, &state->plain, value, lasting);
  }
}

bool pl_group_result(pl_query *query, const pl_group_function *function, const pl_group_state *state,
                     pl_value *result) {
  if (function->family == PL_PLAIN_FUNCTION)
    return pl_accumulated(query, (pl_accumulator_kind)function->kind, &state->plain, result);
  if (function->family == PL_DEVIATION_FUNCTION)
    return pl_deviation_result(query, &state->deviation, function->kind, result);
  if (!pl_top_result(query, &state->top, result)) return false;
  if (!function->n) *result = pl_is_empty(*result) ? PL_NULL_VALUE : pl_get(*result, "0");
  return true;
}
