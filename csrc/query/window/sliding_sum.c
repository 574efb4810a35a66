#include "query/window/sliding_sum.h"

#include <math.h>

#include "query/value/arithmetic.h"

static bool subtract(pl_query *query, pl_sum *sum, pl_value number) {
  uint8_t storage[8];
  if (number.type == PL_DECIMAL128) {
    pl_decimal128 negated = pl_to_decimal128(number);
    negated.bytes[sizeof negated.bytes - 1] ^= 0x80;
    return pl_sum_add(query, sum, pl_decimal_value(&negated));
  }
  if (number.type == PL_DOUBLE) return pl_sum_add(query, sum, pl_double_value(-pl_double(number), storage));
  if (pl_integer(number) != INT64_MIN)
    return pl_sum_add(query, sum, pl_typed_integer(number.type, -pl_integer(number), storage));
  return pl_sum_add(query, sum, pl_integer_value(INT64_MAX, storage)) &&
         pl_sum_add(query, sum, pl_integer_value(1, storage));
}

bool pl_sliding_sum_change(pl_query *query, pl_sliding_sum *sum, pl_value value, int sign) {
  if (!pl_is_number(value)) return true;
  sum->count += sign;
  if (value.type == PL_DOUBLE) sum->doubles += sign;
  if (value.type == PL_DECIMAL128) sum->decimals += sign;
  if (pl_is_nan(value))
    sum->nans += sign;
  else if (pl_is_infinite(value))
    *(pl_as_double(value) > 0 ? &sum->infinities : &sum->negative_infinities) += sign;
  else
    return (sign > 0 ? pl_sum_add : subtract)(query, &sum->finite, value);
  return true;
}

static bool give_double(pl_query *query, double number, pl_value *result) {
  uint8_t storage[8];
  *result = pl_double_value(number, storage);
  return pl_copy(query, &query->scratch, result);
}

static bool give_not_finite(pl_query *query, const pl_sliding_sum *sum, pl_value *result) {
  bool is_nan = sum->nans || (sum->infinities && sum->negative_infinities);
  if (!give_double(query, is_nan ? NAN : sum->infinities ? INFINITY : -INFINITY, result)) return false;
  if (!sum->decimals) return true;
  pl_decimal128 decimal = pl_to_decimal128(*result);
  *result = pl_decimal_value(&decimal);
  return pl_copy(query, &query->scratch, result);
}

bool pl_sliding_sum_value(pl_query *query, const pl_sliding_sum *sum, pl_value *result) {
  if (sum->nans || sum->infinities || sum->negative_infinities) return give_not_finite(query, sum, result);
  if (!pl_sum_value(query, &sum->finite, result)) return false;
  if (sum->decimals) return true;
  double number = pl_as_double(*result);
  int64_t integer;
  if (sum->doubles || (result->type == PL_DOUBLE && !(number >= -0x1p63 && number < 0x1p63)))
    return give_double(query, number, result);
  if (!pl_whole(*result, &integer)) {
    if (!(fabs(number) < 0x1p63)) return give_double(query, number, result);
    integer = llround(number);
  }
  uint8_t storage[8];
  *result = pl_integer_value(integer, storage);
  return pl_copy(query, &query->scratch, result);
}

bool pl_sliding_average(pl_query *query, const pl_sliding_sum *sum, pl_value *result) {
  uint8_t storage[8];
  *result = PL_NULL_VALUE;
  return sum->count == 0 ||
         (pl_sliding_sum_value(query, sum, result) &&
          pl_calculate(query, PL_DIVIDE, *result, pl_integer_value(sum->count, storage), result));
}

bool pl_sliding_deviation_change(pl_query *query, pl_sliding_deviation *state, pl_value value, int sign) {
  if (!pl_is_number(value)) return true;
  /* MongoDB 6.0 gives wrong answers for the windows that follow one of these. */
  if (pl_is_nan(value) || pl_is_infinite(value))
    return pl_unsupported(query, "%s", "a sliding standard deviation of NaN or an infinity");
  int64_t before = state->count;
  state->count += sign;
  if (before == 0) return pl_sum_add(query, &state->sum, value);
  if (state->count == 0) return *state = (pl_sliding_deviation){0}, true;
  uint8_t storage[8];
  pl_value sum;
  if (!pl_sum_value(query, &state->sum, &sum)) return false;
  double number = pl_as_double(value), distance = (double)before * number - pl_as_double(sum);
  double square = distance * distance * sign / (double)(state->count * before);
  return pl_sum_add(query, &state->sum, pl_double_value(number * sign, storage)) &&
         pl_sum_add(query, &state->squares, pl_double_value(square, storage));
}

bool pl_sliding_deviation_value(pl_query *query, pl_sliding_deviation *state, bool of_sample,
                                pl_value *result) {
  static const uint8_t zero[4] = {0};
  int64_t count = state->count - of_sample;
  *result = PL_NULL_VALUE;
  /* For a sample of no numbers the count is -1, which gives -0, as on MongoDB 6.0. */
  if (count == 0) return true;
  if (!pl_sum_value(query, &state->squares, result)) return false;
  double squares = pl_as_double(*result);
  if (!(squares < 0) && state->count != 1) return give_double(query, sqrt(squares / (double)count), result);
  state->squares = (pl_sum){0}; /* all that is left in it is rounding error */
  *result = (pl_value){zero, sizeof zero, PL_INT32};
  return true;
}
