/* The operators that declare variables. */
#include "query/expression/operator.h"

enum { INPUT, BODY, EXTRA };
enum { MAP, FILTER };

static bool compile_option(pl_query *query, pl_expression *expression, size_t index, pl_value source,
                           const char *key) {
  pl_value value = pl_get(source, key);
  if (!value.type) return pl_refuse(query, "%s needs '%s'", expression->op->name, key);
  return pl_expression_compile(query, value, &expression->arguments[index]);
}

/* Compiles the body with the variables declared since `outer`, and ends their scope. */
static bool compile_body(pl_query *query, pl_expression *expression, size_t index, pl_value source,
                         const char *key, pl_variable *outer) {
  expression->bound = query->variables;
  bool ok = compile_option(query, expression, index, source, key);
  query->variables = outer;
  return ok;
}

/* Argument 0 is the body. The variables' values follow in reverse, which is the order of the `outer`
 * links. */
static bool parse_let(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_check_options(query, "$let", source, "vars in ")) return false;
  pl_value variables = pl_get(source, "vars");
  if (!pl_is_container(variables)) return pl_refuse(query, "$let needs an object as 'vars'");
  if (!pl_allocate_arguments(query, expression, pl_count(variables) + 1)) return false;
  size_t index = expression->count;
  for (pl_reader field = pl_read(variables); pl_next(&field);)
    if (!pl_expression_compile(query, field.value, &expression->arguments[--index])) return false;
  pl_variable *outer = query->variables;
  for (pl_reader field = pl_read(variables); pl_next(&field);)
    if (!pl_declare(query, (pl_path){field.key, field.key_length})) return false;
  return compile_body(query, expression, 0, source, "in", outer);
}

static bool let(const pl_operator_call *call) {
  pl_variable *variable = call->self->bound;
  for (size_t i = 1; i < call->self->count; i++, variable = variable->outer)
    if (!pl_argument(call, i, &variable->value)) return false;
  return pl_argument(call, 0, call->result);
}

static bool parse_loop(pl_query *query, pl_expression *expression, pl_value source) {
  const pl_operator *op = expression->op;
  if (!pl_check_options(query, op->name, source, op->keys) || !pl_allocate_arguments(query, expression, 3) ||
      !compile_option(query, expression, INPUT, source, "input"))
    return false;
  if (pl_get(source, "limit").type && !compile_option(query, expression, EXTRA, source, "limit"))
    return false;
  pl_value as = pl_get(source, "as");
  if (as.type && as.type != PL_STRING) return pl_refuse(query, "%s needs a name as 'as'", op->name);
  pl_variable *outer = query->variables;
  return pl_declare(query, as.type ? (pl_path){pl_string(as), pl_string_length(as)} : pl_path_of("this")) &&
         compile_body(query, expression, BODY, source, op->variant == MAP ? "in" : "cond", outer);
}

static bool loop(const pl_operator_call *call) {
  pl_value input, limit = PL_NO_VALUE;
  int64_t most = INT64_MAX;
  if (!pl_argument(call, INPUT, &input)) return false;
  if (pl_is_nullish(input)) return pl_give(call, PL_NULL_VALUE);
  if (!pl_expect_array(call, input)) return false;
  if (pl_is_empty(input)) return pl_give(call, input);
  if (pl_is_given(call, EXTRA) && !pl_argument(call, EXTRA, &limit)) return false;
  if (!pl_is_nullish(limit) && !pl_expect_int32(call, limit, 1, &most)) return false;
  pl_builder list = pl_build(call->query, PL_ARRAY);
  pl_arena mark = call->query->scratch;
  for (pl_reader item = pl_read(input); (int64_t)list.count < most && pl_next(&item);) {
    pl_value value;
    call->self->bound->value = item.value;
    if (!pl_argument(call, BODY, &value)) return false;
    if (call->variant == FILTER)
      value = pl_is_truthy(value) ? item.value : PL_NO_VALUE;
    else if (!value.type)
      value = PL_NULL_VALUE;
    if (!pl_build_item(&list, value)) return false;
    pl_arena_rewind(&call->query->scratch, mark);
  }
  return pl_build_finish(&list, call->result);
}

static bool parse_reduce(pl_query *query, pl_expression *expression, pl_value source) {
  pl_variable *outer = query->variables;
  return pl_check_options(query, "$reduce", source, "input initialValue in ") &&
         pl_allocate_arguments(query, expression, 3) &&
         compile_option(query, expression, INPUT, source, "input") &&
         compile_option(query, expression, EXTRA, source, "initialValue") &&
         pl_declare(query, pl_path_of("value")) && pl_declare(query, pl_path_of("this")) &&
         compile_body(query, expression, BODY, source, "in", outer);
}

/* Rewinds the scratch memory but keeps `value`, so that a long $reduce does not pile up its steps. */
static bool keep_only(pl_query *query, pl_arena mark, pl_value *value) {
  size_t start = query->stack.length;
  pl_buffer_add(&query->stack, value->data, value->size);
  if (!pl_check_buffer(query, &query->stack, PL_MAX_VALUE_SIZE)) return false;
  pl_arena_rewind(&query->scratch, mark);
  if (value->size) value->data = query->stack.data + start;
  query->stack.length = start;
  return pl_copy(query, &query->scratch, value) && pl_work_on(query, *value);
}

static bool reduce(const pl_operator_call *call) {
  pl_variable *current = call->self->bound, *total = current->outer;
  pl_value input;
  if (!pl_argument(call, INPUT, &input)) return false;
  if (pl_is_nullish(input)) return pl_give(call, PL_NULL_VALUE);
  if (!pl_expect_array(call, input) || !pl_argument(call, EXTRA, call->result)) return false;
  pl_arena mark = call->query->scratch;
  for (pl_reader item = pl_read(input); pl_next(&item);) {
    current->value = item.value;
    total->value = *call->result;
    if (!pl_argument(call, BODY, call->result) || !keep_only(call->query, mark, call->result)) return false;
    if (pl_nests_deeper(*call->result, PL_DEPTH_CEILING))
      return pl_refuse(call->query, "The result of $reduce is nested deeper than %d levels",
                       PL_DEPTH_CEILING);
  }
  return true;
}

const pl_operator pl_binding_operators[] = {
    {"$let", let, .flags = PL_LAZY | PL_NEVER_CONSTANT, .parse = parse_let},
    {"$map", loop, .flags = PL_LAZY | PL_NEVER_CONSTANT, MAP, "input as in ", parse_loop},
    {"$filter", loop, .flags = PL_LAZY | PL_NEVER_CONSTANT, FILTER, "input as cond limit ", parse_loop},
    {"$reduce", reduce, .flags = PL_LAZY | PL_NEVER_CONSTANT, .parse = parse_reduce},
    {0},
};
