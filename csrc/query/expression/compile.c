/* Compiles an aggregation expression to a tree of operators. */
#include "query/expression/operator.h"

static const char unsupported[] = "$accumulator $function $toHashedIndexKey ";

static const pl_operator *find_operator(const char *name) {
  static const pl_operator *const families[] = {
      pl_logic_operators,      pl_arithmetic_operators, pl_array_operators,
      pl_string_operators,     pl_binding_operators,    pl_set_operators,
      pl_rounding_operators,   pl_search_operators,     pl_object_operators,
      pl_type_operators,       pl_date_operators,       pl_math_operators,
      pl_conversion_operators, pl_date_text_operators,  pl_date_arithmetic_operators,
      pl_pattern_operators,    pl_field_operators,      pl_rearranging_operators,
      pl_statistics_operators, pl_meta_operators};
  for (size_t i = 0; i < PL_LENGTH(families); i++)
    for (const pl_operator *known = families[i]; known->name; known++)
      if (strcmp(known->name, name) == 0) return known;
  return NULL;
}

bool pl_allocate_arguments(pl_query *query, pl_expression *expression, size_t count) {
  expression->count = count;
  expression->arguments = pl_new(query, count * sizeof *expression->arguments);
  return expression->arguments != NULL;
}

static bool parse_each(pl_query *query, pl_expression *expression, pl_value container) {
  if (!pl_allocate_arguments(query, expression, pl_count(container))) return false;
  pl_expression **argument = expression->arguments;
  for (pl_reader item = pl_read(container); pl_next(&item);)
    if (!pl_expression_compile(query, item.value, argument++)) return false;
  return true;
}

bool pl_parse_listed(pl_query *query, pl_expression *expression, pl_value source) {
  const pl_operator *op = expression->op;
  bool ok = source.type == PL_ARRAY ? parse_each(query, expression, source)
                                    : pl_allocate_arguments(query, expression, 1) &&
                                          pl_expression_compile(query, source, expression->arguments);
  if (!ok) return false;
  if (expression->count >= (size_t)op->least &&
      (op->most == PL_MANY || expression->count <= (size_t)op->most))
    return true;
  return pl_refuse(query, "%s cannot take %zu arguments", op->name, expression->count);
}

bool pl_parse_named(pl_query *query, pl_expression *expression, pl_value source) {
  const pl_operator *op = expression->op;
  if (!pl_check_options(query, op->name, source, op->keys)) return false;
  if (!pl_allocate_arguments(query, expression, (size_t)op->most)) return false;
  const char *key = op->keys;
  for (int i = 0; i < op->most; i++) {
    size_t length = strcspn(key, " ");
    pl_value value = pl_find(source, key, length);
    if (!value.type && i < op->least) return pl_refuse(query, "%s needs '%.*s'", op->name, (int)length, key);
    if (value.type && !pl_expression_compile(query, value, &expression->arguments[i])) return false;
    key += length + 1;
  }
  return true;
}

static bool make_array(const pl_operator_call *call) {
  pl_builder array = pl_build(call->query, PL_ARRAY);
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value item;
    if (!pl_argument(call, i, &item) || !pl_build_item(&array, item.type ? item : PL_NULL_VALUE))
      return false;
  }
  return pl_build_finish(&array, call->result);
}

static bool make_object(const pl_operator_call *call) {
  pl_builder object = pl_build(call->query, PL_DOCUMENT);
  size_t index = 0;
  for (pl_reader field = pl_read(call->self->source); pl_next(&field);) {
    pl_value value;
    if (!pl_argument(call, index++, &value) || !pl_build_field(&object, field.key, field.key_length, value))
      return false;
  }
  return pl_build_finish(&object, call->result);
}

static bool parse_container(pl_query *query, pl_expression *expression, pl_value source) {
  static const pl_operator array = {.name = "[]", .apply = make_array, .most = PL_MANY};
  static const pl_operator object = {.name = "{}", .apply = make_object, .most = PL_MANY};
  expression->op = source.type == PL_ARRAY ? &array : &object;
  expression->source = source;
  for (pl_reader field = pl_read(source); pl_next(&field);)
    if (!pl_check_name(query, (pl_path){field.key, field.key_length})) return false;
  return parse_each(query, expression, source);
}

static bool parse_operator(pl_query *query, pl_expression *expression, const char *name, pl_value source) {
  if (pl_count(source) > 1) return pl_refuse(query, "The object that holds %s may hold nothing else", name);
  source = pl_get(source, name);
  if (pl_is_listed("$literal $const ", name)) {
    expression->constant = source;
    return true;
  }
  const pl_operator *op = expression->op = find_operator(name);
  if (!op) return pl_fail_unknown(query, "expression", name, unsupported);
  return (op->parse ? op->parse : op->keys ? pl_parse_named : pl_parse_listed)(query, expression, source);
}

static bool parse(pl_query *query, pl_expression *expression, pl_value source) {
  if (source.type == PL_STRING && pl_string(source)[0] == '$')
    return pl_parse_reference(query, expression, source);
  if (pl_first_key(source)[0] == '$') return parse_operator(query, expression, pl_first_key(source), source);
  if (pl_is_container(source)) return parse_container(query, expression, source);
  expression->constant = source;
  return true;
}

bool pl_expression_compile(pl_query *query, pl_value source, pl_expression **expression) {
  *expression = pl_new(query, sizeof **expression);
  return *expression && pl_descend(query) &&
         pl_ascend(query, parse(query, *expression, source) && pl_simplify(query, *expression));
}
