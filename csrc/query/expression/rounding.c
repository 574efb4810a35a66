/* $ceil, $floor, $round and $trunc. */
#include <math.h>

#include "query/expression/operator.h"
#include "query/value/decimal.h"

enum { FEWEST_PLACES = -20, MOST_PLACES = 100 };

static bool to_whole(const pl_operator_call *call) {
  pl_value number = call->arguments[0];
  if (!pl_expect_number(call, number)) return false;
  pl_decimal128 one = pl_make_decimal128(1, 0);
  if (number.type == PL_DECIMAL128)
    return pl_give_decimal(call, (pl_math)call->variant, number, pl_decimal_value(&one));
  if (number.type != PL_DOUBLE) return pl_give(call, number);
  return pl_give_double(call, (call->variant == PL_ROUND_UP ? ceil : floor)(pl_double(number)));
}

/* Whether dropping the digits from `kept` on rounds the rest up, with a tie going to the even digit. */
static bool rounds_up(const pl_decimal *decimal, int kept) {
  if (kept < 0 || decimal->digits[kept] < 5) return false;
  for (int i = kept; i < decimal->count; i++)
    if (decimal->digits[i] > (i == kept ? 5 : 0)) return true;
  return kept > 0 && decimal->digits[kept - 1] % 2 == 1;
}

/* Leaves one leading digit, which may be 0, for the carry. */
static void round_decimal(pl_decimal *decimal, int places, bool to_even) {
  int kept = decimal->count + decimal->exponent + places;
  bool carry = to_even && rounds_up(decimal, kept);
  if (kept < 0) kept = 0;
  for (int i = kept; i >= 0; i--) {
    int digit = (i > 0 ? decimal->digits[i - 1] : 0) + carry;
    carry = digit == 10;
    decimal->digits[i] = (uint8_t)(digit % 10);
  }
  decimal->count = kept + 1;
  decimal->exponent = -places;
}

/* A number that 34 digits cannot show to so many places gets as many as they can. */
static bool decimal_to_places(const pl_operator_call *call, pl_value number, int places) {
  pl_decimal digits = pl_decimal_of(number);
  if (digits.kind == PL_INFINITE) return pl_give(call, number);
  pl_decimal128 step = pl_make_decimal128(1, -places), widened = pl_to_decimal128(number);
  if (digits.count == 0 || digits.count + digits.exponent + places <= PL_DECIMAL_DIGITS)
    return pl_give_decimal(call, (pl_math)call->variant, number, pl_decimal_value(&step));
  return pl_decimal_widen(call->query, &widened) && pl_give_copy(call, pl_decimal_value(&widened));
}

/* MongoDB rounds a double's decimal digits, not its binary ones. */
static bool to_places(const pl_operator_call *call) {
  pl_value number = call->arguments[0];
  int64_t places = 0, integer;
  if (!pl_expect_number(call, number)) return false;
  if (pl_is_given(call, 1) && pl_is_nullish(call->arguments[1])) return pl_give(call, PL_NULL_VALUE);
  if (pl_is_given(call, 1) &&
      (!pl_whole(call->arguments[1], &places) || places < FEWEST_PLACES || places > MOST_PLACES))
    return pl_refuse(call->query, "%s needs from %d to %d places", call->name, FEWEST_PLACES, MOST_PLACES);
  if (number.type == PL_DECIMAL128) return decimal_to_places(call, number, (int)places);
  pl_decimal decimal = pl_decimal_of(number);
  if (decimal.count == 0 || decimal.exponent >= -places) return pl_give(call, number);
  round_decimal(&decimal, (int)places, call->variant == PL_ROUND_TO_EVEN);
  if (number.type == PL_DOUBLE) return pl_give_double(call, pl_decimal_to_double(&decimal));
  bool was_whole;
  if (!pl_decimal_truncate(&decimal, &integer, &was_whole))
    return pl_refuse(call->query, "The result of %s is out of range", call->name);
  if (number.type == PL_INT32 && integer < INT32_MIN) /* MongoDB 6.0 wraps around here */
    return pl_unsupported(call->query, "%s below the least int32", call->name);
  return pl_give_integer(call, number.type, integer);
}

const pl_operator pl_rounding_operators[] = {
    {"$floor", to_whole, 1, 1, PL_NULL_IN_NULL_OUT, .variant = PL_ROUND_DOWN},
    {"$ceil", to_whole, 1, 1, PL_NULL_IN_NULL_OUT, .variant = PL_ROUND_UP},
    {"$round", to_places, 1, 2, PL_STOPS_AT_NULL, .variant = PL_ROUND_TO_EVEN},
    {"$trunc", to_places, 1, 2, PL_STOPS_AT_NULL, .variant = PL_ROUND_TO_ZERO},
    {0},
};
