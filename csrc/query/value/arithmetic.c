#include "query/value/arithmetic.h"

static bool overflows(pl_math operation, int64_t a, int64_t b, int64_t *result) {
  switch (operation) {
    case PL_ADD: return __builtin_add_overflow(a, b, result);
    case PL_SUBTRACT: return __builtin_sub_overflow(a, b, result);
    case PL_MULTIPLY: return __builtin_mul_overflow(a, b, result);
    default: return true;
  }
}

static double of_doubles(pl_math operation, double a, double b) {
  switch (operation) {
    case PL_ADD: return a + b;
    case PL_SUBTRACT: return a - b;
    case PL_MULTIPLY: return a * b;
    default: return a / b;
  }
}

bool pl_calculate(pl_query *query, pl_math operation, pl_value a, pl_value b, pl_value *result) {
  pl_assert(operation <= PL_DIVIDE);
  pl_type type = pl_wider(a.type, b.type);
  pl_decimal128 storage;
  pl_value value = pl_decimal_value(&storage);
  int64_t exact;
  if (type == PL_DECIMAL128) {
    if (!pl_decimal_calculate(query, operation, a, b, &storage)) return false;
  } else if (type == PL_DOUBLE || overflows(operation, pl_integer(a), pl_integer(b), &exact)) {
    value = pl_double_value(of_doubles(operation, pl_as_double(a), pl_as_double(b)), storage.bytes);
  } else {
    value = pl_typed_integer(type, exact, storage.bytes);
  }
  if (!pl_copy(query, &query->scratch, &value)) return false;
  *result = value;
  return true;
}
