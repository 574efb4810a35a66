#include "query/value/numeric.h"

#include <math.h>

#include "base/number.h"
#include "query/value/arithmetic.h"
#include "query/value/decimal.h"

double pl_decimal128_as_double(pl_value number) {
  pl_decimal decimal = pl_decimal_of(number);
  return pl_decimal_to_double(&decimal);
}

bool pl_is_infinite(pl_value number) {
  if (number.type == PL_DECIMAL128) return pl_decimal_of(number).kind == PL_INFINITE;
  return isinf(pl_as_double(number));
}

int pl_compare_to_integer(pl_value number, int64_t integer) {
  uint8_t storage[8];
  return pl_compare(number, pl_integer_value(integer, storage), NULL);
}

static bool truncate_number(pl_value value, int64_t *integer, bool *was_whole) {
  if (value.type == PL_DECIMAL128) {
    pl_decimal decimal = pl_decimal_of(value);
    return pl_decimal_truncate(&decimal, integer, was_whole);
  }
  *was_whole = pl_to_integer(value, integer);
  return *was_whole || (value.type == PL_DOUBLE && pl_double_to_integer(trunc(pl_double(value)), integer));
}

bool pl_truncated(pl_value value, int64_t *integer) {
  bool was_whole;
  return truncate_number(value, integer, &was_whole);
}

bool pl_whole(pl_value value, int64_t *integer) {
  bool was_whole;
  return truncate_number(value, integer, &was_whole) && was_whole;
}

bool pl_whole32(pl_value value, int64_t *integer) {
  return pl_whole(value, integer) && *integer >= INT32_MIN && *integer <= INT32_MAX;
}

bool pl_is_truthy(pl_value value) {
  int64_t integer;
  if (value.type == PL_BOOLEAN) return pl_is_true(value);
  return !pl_is_nullish(value) && !(pl_whole(value, &integer) && integer == 0);
}

/* Dekker's fast two-sum folds in the low part, and Knuth's two-sum the high. */
static void add_double(pl_sum *sum, double number) {
  sum->plain += number;
  double term = number + sum->low;
  sum->low -= term - number;
  double total = sum->high + term, high_share = total - term, term_share = total - high_share;
  sum->low += (sum->high - high_share) + (term - term_share);
  sum->high = total;
}

bool pl_sum_add(pl_query *query, pl_sum *sum, pl_value number) {
  if (number.type == PL_DECIMAL128 && sum->type != PL_DECIMAL128) sum->decimals = pl_make_decimal128(0, 0);
  sum->type = pl_wider(sum->type, number.type);
  if (number.type == PL_DECIMAL128)
    return pl_decimal_calculate(query, PL_ADD, pl_decimal_value(&sum->decimals), number, &sum->decimals);
  if (number.type == PL_DOUBLE || number.type == PL_INT32) {
    add_double(sum, pl_as_double(number));
    return true;
  }
  int64_t integer = pl_integer(number), low = integer % (INT64_C(1) << 32);
  add_double(sum, (double)low);
  add_double(sum, (double)(integer - low));
  return true;
}

static double double_total(const pl_sum *sum) {
  return isnan(sum->high) ? sum->plain : sum->high;
}

bool pl_sum_integer(const pl_sum *sum, int64_t *integer) {
  pl_assert(sum->type != PL_DECIMAL128);
  if (!(fabs(sum->high) <= 0x1p63)) return false;
  bool at_top = sum->high == 0x1p63;
  int64_t whole = at_top ? INT64_MAX : llround(sum->high);
  int64_t rest = at_top ? llround(sum->low) + 1 : llround(sum->high - (double)whole + sum->low);
  return !__builtin_add_overflow(whole, rest, integer);
}

static bool decimal_total(pl_query *query, const pl_sum *sum, pl_decimal128 *total) {
  const pl_decimal_library *library = pl_decimals(query);
  if (!library) return false;
  pl_decimal128 rest = library->from_double(double_total(sum));
  if (isfinite(sum->high)) rest = library->calculate(PL_ADD, rest, library->from_double(sum->low));
  *total = library->calculate(PL_ADD, sum->decimals, rest);
  return true;
}

bool pl_sum_value(pl_query *query, const pl_sum *sum, pl_value *result) {
  pl_decimal128 storage = {0};
  pl_value value = pl_decimal_value(&storage);
  int64_t integer;
  if (sum->type == PL_DECIMAL128) {
    if (!decimal_total(query, sum, &storage)) return false;
  } else if (sum->type == PL_DOUBLE || !pl_sum_integer(sum, &integer)) {
    value = pl_double_value(double_total(sum), storage.bytes);
  } else {
    value = pl_typed_integer(pl_wider(sum->type, PL_INT32), integer, storage.bytes);
  }
  if (!pl_copy(query, &query->scratch, &value)) return false;
  *result = value;
  return true;
}

bool pl_sum_average(pl_query *query, const pl_sum *sum, int64_t count, pl_value *result) {
  *result = PL_NULL_VALUE;
  if (count == 0) return true;
  uint8_t total_bytes[8], count_bytes[8];
  pl_value total = pl_double_value(double_total(sum), total_bytes);
  return (sum->type != PL_DECIMAL128 || pl_sum_value(query, sum, &total)) &&
         pl_calculate(query, PL_DIVIDE, total, pl_integer_value(count, count_bytes), result);
}
