/* Evaluates a compiled expression; helpers for the arguments and results of operators. */
#include "base/assert.h"
#include "query/expression/operator.h"

bool pl_evaluate(pl_query *query, const pl_expression *expression, pl_value root, pl_value *result) {
  const pl_operator *op = expression->op;
  if (!op) {
    *result = expression->constant;
    return true;
  }
  pl_operator_call call = {query, expression, op->name, op->variant, root, result, {{0}}};
  bool has_null = false;
  for (size_t i = 0; !(op->flags & PL_LAZY) && op->most != PL_MANY && i < expression->count; i++) {
    pl_assert(i < PL_MAX_EAGER_ARGUMENTS);
    if (!expression->arguments[i]) continue;
    if (!pl_argument(&call, i, &call.arguments[i]) || !pl_work_on(query, call.arguments[i])) return false;
    has_null |= pl_is_nullish(call.arguments[i]);
    if (has_null && i == 0 && op->flags & PL_STOPS_AT_NULL) return pl_give(&call, PL_NULL_VALUE);
  }
  if (has_null && op->flags & PL_NULL_IN_NULL_OUT) return pl_give(&call, PL_NULL_VALUE);
  return pl_work(query, 1) && op->apply(&call);
}

bool pl_give_copy(const pl_operator_call *call, pl_value value) {
  return pl_copy(call->query, &call->query->scratch, &value) && pl_give(call, value);
}

bool pl_give_integer(const pl_operator_call *call, pl_type type, int64_t integer) {
  uint8_t storage[8];
  return pl_give_copy(call, pl_typed_integer(type, integer, storage));
}

bool pl_give_double(const pl_operator_call *call, double number) {
  uint8_t storage[8];
  return pl_give_copy(call, pl_double_value(number, storage));
}

bool pl_give_decimal(const pl_operator_call *call, pl_math operation, pl_value a, pl_value b) {
  pl_decimal128 result;
  return pl_decimal_calculate(call->query, operation, a, b, &result) &&
         pl_give_copy(call, pl_decimal_value(&result));
}

bool pl_give_string(const pl_operator_call *call, const char *text, size_t length) {
  char *copy = pl_build_string(call->query, length, call->result);
  if (copy) memcpy(copy, text, length);
  return copy != NULL;
}

bool pl_expect_array(const pl_operator_call *call, pl_value value) {
  return value.type == PL_ARRAY || pl_wrong_type(call, "an array", value);
}

bool pl_expect_string(const pl_operator_call *call, pl_value value) {
  return value.type == PL_STRING || pl_wrong_type(call, "a string", value);
}

bool pl_expect_number(const pl_operator_call *call, pl_value value) {
  return pl_is_number(value) || pl_wrong_type(call, "a number", value);
}

bool pl_expect_int32(const pl_operator_call *call, pl_value value, int64_t least, int64_t *integer) {
  if (!pl_whole32(value, integer))
    return pl_refuse(call->query, "%s needs a whole number of 32 bits", call->name);
  return *integer >= least ||
         pl_refuse(call->query, "%s needs a number of at least %d", call->name, (int)least);
}
