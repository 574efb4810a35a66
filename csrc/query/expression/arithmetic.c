/* An integer result that outgrows its type takes the next: int32, int64, double. */
#include <math.h>

#include "query/accumulator.h"
#include "query/expression/operator.h"
#include "query/value/arithmetic.h"

static bool give_sum_as_date(const pl_operator_call *call, const pl_sum *sum) {
  int64_t date;
  if (sum->type != PL_DECIMAL128)
    return pl_sum_integer(sum, &date) ? pl_give_integer(call, PL_DATE, date)
                                      : pl_refuse(call->query, "The date from $add is out of range");
  pl_value total;
  return pl_sum_value(call->query, sum, &total) && pl_coerce_to_integer(call, total, &date) &&
         pl_give_integer(call, PL_DATE, date);
}

static bool add(const pl_operator_call *call) {
  pl_sum sum = {0};
  bool has_date = false;
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value term;
    if (!pl_argument(call, i, &term)) return false;
    if (pl_is_nullish(term)) return pl_give(call, PL_NULL_VALUE);
    if (term.type == PL_DATE && has_date) return pl_refuse(call->query, "$add can take only one date");
    if (term.type != PL_DATE && !pl_expect_number(call, term)) return false;
    has_date |= term.type == PL_DATE;
    if (!pl_sum_add(call->query, &sum, term)) return false;
  }
  return has_date ? give_sum_as_date(call, &sum) : pl_sum_value(call->query, &sum, call->result);
}

static bool multiply(const pl_operator_call *call) {
  pl_type type = PL_INT32;
  int64_t exact = 1;
  double rounded = 1;
  pl_decimal128 decimal;
  uint8_t storage[8];
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value factor;
    if (!pl_argument(call, i, &factor)) return false;
    if (pl_is_nullish(factor)) return pl_give(call, PL_NULL_VALUE);
    if (!pl_expect_number(call, factor)) return false;
    if (pl_wider(type, factor.type) == PL_DECIMAL128) {
      pl_value product = type == PL_DECIMAL128 ? pl_decimal_value(&decimal)
                         : type == PL_DOUBLE   ? pl_double_value(rounded, storage)
                                               : pl_integer_value(exact, storage);
      if (!pl_decimal_calculate(call->query, PL_MULTIPLY, product, factor, &decimal)) return false;
      type = PL_DECIMAL128;
      continue;
    }
    type = pl_wider(type, factor.type);
    rounded *= pl_as_double(factor);
    if (type != PL_DOUBLE && __builtin_mul_overflow(exact, pl_integer(factor), &exact)) type = PL_DOUBLE;
  }
  if (type == PL_DECIMAL128) return pl_give_copy(call, pl_decimal_value(&decimal));
  return type == PL_DOUBLE ? pl_give_double(call, rounded) : pl_give_integer(call, type, exact);
}

static bool expect_numbers(const pl_operator_call *call) {
  return pl_expect_number(call, call->arguments[0]) && pl_expect_number(call, call->arguments[1]);
}

static bool subtract_from_date(const pl_operator_call *call, int64_t date, pl_value amount) {
  int64_t ms;
  if (amount.type == PL_DATE) /* MongoDB lets this wrap around */
    return pl_give_integer(call, PL_INT64, (int64_t)((uint64_t)date - (uint64_t)pl_integer(amount)));
  if (!pl_expect_number(call, amount) || !pl_coerce_to_integer(call, amount, &ms)) return false;
  if (ms == INT64_MIN || __builtin_sub_overflow(date, ms, &date))
    return pl_refuse(call->query, "The date from $subtract is out of range");
  return pl_give_integer(call, PL_DATE, date);
}

static bool subtract(const pl_operator_call *call) {
  pl_value a = call->arguments[0], b = call->arguments[1];
  if (a.type == PL_DATE) return subtract_from_date(call, pl_integer(a), b);
  return expect_numbers(call) && pl_calculate(call->query, PL_SUBTRACT, a, b, call->result);
}

static bool expect_divisor(const pl_operator_call *call) {
  return expect_numbers(call) &&
         (pl_is_truthy(call->arguments[1]) || pl_refuse(call->query, "%s by zero", call->name));
}

static bool divide(const pl_operator_call *call) {
  return expect_divisor(call) &&
         pl_calculate(call->query, PL_DIVIDE, call->arguments[0], call->arguments[1], call->result);
}

static bool modulo(const pl_operator_call *call) {
  pl_value a = call->arguments[0], b = call->arguments[1];
  if (!expect_divisor(call)) return false;
  if (pl_wider(a.type, b.type) == PL_DECIMAL128) return pl_give_decimal(call, PL_MODULO, a, b);
  uint8_t storage[8];
  int64_t divisor;
  if (b.type == PL_DOUBLE && pl_whole32(b, &divisor)) b = pl_integer_value(divisor, storage);
  pl_type type = pl_wider(a.type, b.type);
  if (type == PL_DOUBLE) return pl_give_double(call, fmod(pl_as_double(a), pl_as_double(b)));
  return pl_give_integer(call, type, pl_integer(b) == -1 ? 0 : pl_integer(a) % pl_integer(b));
}

static bool exact_power(int64_t base, int64_t exponent, int64_t *power) {
  if (base == 1 || base == -1) exponent &= 1;
  if (base == 0 && exponent > 0) exponent = 1;
  for (*power = 1; exponent > 0; exponent--)
    if (__builtin_mul_overflow(*power, base, power)) return false;
  return exponent == 0;
}

static bool decimal_power(const pl_operator_call *call, pl_value base, pl_value exponent) {
  pl_decimal128 result = pl_to_decimal128(base);
  base = pl_decimal_value(&result);
  pl_math operation = pl_compare_to_integer(base, 10) == 0  ? PL_EXP10
                      : pl_compare_to_integer(base, 2) == 0 ? PL_EXP2
                                                            : PL_POWER;
  if (operation == PL_EXP10 && !pl_is_truthy(exponent)) /* MongoDB 6.0 gives 0 */
    return pl_unsupported(call->query, "%s of 10 to the power 0 as a decimal128", call->name);
  return pl_decimal_calculate(call->query, operation, operation == PL_POWER ? base : exponent, exponent,
                              &result) &&
         pl_decimal_widen(call->query, &result) && pl_give_copy(call, pl_decimal_value(&result));
}

static bool power(const pl_operator_call *call) {
  pl_value base = call->arguments[0], exponent = call->arguments[1];
  if (!expect_numbers(call)) return false;
  pl_type type = pl_wider(base.type, exponent.type);
  /* Among decimals, -0 counts as negative. */
  bool is_negative = type == PL_DECIMAL128 ? signbit(pl_as_double(exponent)) : pl_as_double(exponent) < 0;
  if (is_negative && !pl_is_truthy(base))
    return pl_refuse(call->query, "$pow cannot raise 0 to a negative power");
  if (type == PL_DECIMAL128) return decimal_power(call, base, exponent);
  int64_t exact;
  if (type != PL_DOUBLE && exact_power(pl_integer(base), pl_integer(exponent), &exact))
    return pl_give_integer(call, type, exact);
  return pl_give_double(call, pow(pl_as_double(base), pl_as_double(exponent)));
}

static bool absolute(const pl_operator_call *call) {
  pl_value number = call->arguments[0];
  if (!pl_expect_number(call, number)) return false;
  if (number.type == PL_DECIMAL128) return pl_give_decimal(call, PL_ABS, number, PL_NO_VALUE);
  if (number.type == PL_DOUBLE) return pl_give_double(call, fabs(pl_double(number)));
  int64_t integer = pl_integer(number);
  if (integer == INT64_MIN) return pl_refuse(call->query, "$abs of the least int64 is out of range");
  return pl_give_integer(call, number.type, integer < 0 ? -integer : integer);
}

/* Over the arguments, or over the items of a lone array. */
static bool accumulate(const pl_operator_call *call) {
  pl_accumulator_kind kind = (pl_accumulator_kind)call->variant;
  pl_accumulator state;
  memset(&state, 0, sizeof state);
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value value;
    if (!pl_argument(call, i, &value) || !pl_work_on(call->query, value)) return false;
    bool is_list = call->self->count == 1 && value.type == PL_ARRAY;
    if (!is_list && !pl_accumulate(call->query, kind, &state, value, false)) return false;
    for (pl_reader item = pl_read(value); is_list && pl_next(&item);)
      if (!pl_accumulate(call->query, kind, &state, item.value, false)) return false;
  }
  return pl_accumulated(call->query, kind, &state, call->result);
}

const pl_operator pl_arithmetic_operators[] = {
    {"$add", add, 0, PL_MANY, .flags = PL_ASSOCIATIVE | PL_COMMUTATIVE},
    {"$multiply", multiply, 0, PL_MANY, .flags = PL_ASSOCIATIVE | PL_COMMUTATIVE},
    {"$subtract", subtract, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$divide", divide, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$mod", modulo, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$pow", power, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$abs", absolute, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$sum", accumulate, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = PL_SUM},
    {"$avg", accumulate, 0, PL_MANY, .variant = PL_AVERAGE},
    {"$min", accumulate, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = PL_LEAST},
    {"$max", accumulate, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = PL_GREATEST},
    {"$mergeObjects", accumulate, 0, PL_MANY, .variant = PL_MERGE_OBJECTS},
    {0},
};
