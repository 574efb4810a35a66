/* The functions of $setWindowFields, and what each asks of its stage. */
#include "query/expression/operator.h"
#include "query/window/window.h"

static const char unsupported[] = "$covariancePop $covarianceSamp $expMovingAvg $linearFill $locf ";

static bool needs_one_sort_field(const pl_partition *partition, const pl_window_field *field) {
  return partition->order.count == 1 ||
         pl_refuse(partition->query, "%s needs a 'sortBy' of one field", field->name);
}

static bool parse_rank(pl_partition *partition, pl_value operand, pl_window_field *field) {
  return pl_check_options(partition->query, field->name, operand, "") &&
         needs_one_sort_field(partition, field);
}

static bool parse_input(pl_query *query, pl_value operand, const char *key, pl_window_field *field) {
  if (!pl_get(operand, key).type) return pl_refuse(query, "%s needs '%s'", field->name, key);
  return pl_expression_compile(query, pl_get(operand, key), &field->input.expression);
}

/* $shift is $first over a window of one document. */
static bool parse_shift(pl_partition *partition, pl_value operand, pl_window_field *field) {
  pl_query *query = partition->query;
  pl_value by = pl_get(operand, "by"), otherwise = pl_get(operand, "default");
  int64_t offset;
  if (!pl_check_options(query, field->name, operand, "output by default ")) return false;
  if (!pl_whole32(by, &offset)) return pl_refuse(query, "$shift needs a whole number as 'by'");
  if (partition->order.count == 0) return pl_refuse(query, "$shift needs a 'sortBy'");
  field->window.lower = field->window.upper = (pl_bound){PL_OFFSET, by};
  return parse_input(query, operand, "output", field) &&
         (!otherwise.type || pl_read_constant(query, "The default of $shift", otherwise, &field->otherwise));
}

static bool parse_calculus(pl_partition *partition, pl_value operand, pl_window_field *field) {
  pl_query *query = partition->query;
  pl_value name = pl_get(operand, "unit");
  pl_time_unit unit;
  if (!pl_check_options(query, field->name, operand, "input unit ") ||
      !parse_input(query, operand, "input", field) || !needs_one_sort_field(partition, field))
    return false;
  if (!name.type) return true;
  if (!pl_time_unit_parse(query, field->name, name, &unit)) return false;
  field->unit_ms = pl_time_unit_ms(unit);
  return field->unit_ms || pl_refuse(query, "The unit of %s must be a week or less", field->name);
}

static bool parse_accumulator(pl_partition *partition, pl_value operand, pl_window_field *field) {
  pl_query *query = partition->query;
  pl_group_function *function = &field->function;
  if (pl_is_listed("$mergeObjects $accumulator ", field->name) || pl_is_listed(unsupported, field->name))
    return pl_fail_unknown(query, "window function", field->name, unsupported);
  if (!pl_group_function_parse(query, field->name, operand, function)) return false;
  if (function->n && function->n->op)
    return pl_refuse(query, "In a window, the 'n' of %s must be a constant", field->name);
  field->input.expression = function->argument;
  field->compute = pl_window_accumulator(field);
  return true;
}

static const struct {
  const char *name;
  pl_window_function *compute;
  bool (*parse)(pl_partition *partition, pl_value operand, pl_window_field *field);
  enum { NO_WINDOW, MAY_HAVE_WINDOW, NEEDS_WINDOW } window;
} functions[] = {
    {"$rank", pl_window_rank, parse_rank, NO_WINDOW},
    {"$denseRank", pl_window_dense_rank, parse_rank, NO_WINDOW},
    {"$documentNumber", pl_window_row_number, parse_rank, NO_WINDOW},
    {"$shift", pl_window_first, parse_shift, NO_WINDOW},
    {"$derivative", pl_window_derivative, parse_calculus, NEEDS_WINDOW},
    {"$integral", pl_window_integral, parse_calculus, MAY_HAVE_WINDOW},
    {NULL, NULL, parse_accumulator, MAY_HAVE_WINDOW},
};

bool pl_window_field_parse(pl_partition *partition, pl_value source, pl_window_field *field) {
  pl_query *query = partition->query;
  pl_value window = pl_get(source, "window");
  pl_reader call = pl_read(source);
  if (source.type != PL_DOCUMENT || pl_count(source) != 1u + (window.type != PL_MISSING))
    return pl_refuse(query, "An output of $setWindowFields must hold one function, and perhaps a 'window'");
  while (pl_next(&call) && pl_key_is(&call, "window")) continue;
  size_t index = 0;
  while (functions[index].name && !pl_key_is(&call, functions[index].name)) index++;
  *field = (pl_window_field){call.key, functions[index].compute, .otherwise = PL_NULL_VALUE};
  if (functions[index].window == (window.type ? NO_WINDOW : NEEDS_WINDOW))
    return pl_refuse(query, "%s %s 'window'", call.key, window.type ? "takes no" : "needs a");
  return (!window.type || pl_window_parse(partition, window, &field->window)) &&
         functions[index].parse(partition, call.value, field);
}
