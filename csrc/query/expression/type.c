/* The operators that test types and look inside values, and the conversions that other operators apply to
 * their arguments. */
#include <stdio.h>

#include "base/number.h"
#include "query/expression/date.h"

static bool type_of(const pl_operator_call *call) {
  const char *name = pl_type_name(call->arguments[0].type);
  return pl_give_string(call, name, strlen(name));
}

static bool is_number(const pl_operator_call *call) {
  return pl_give(call, pl_boolean(pl_is_number(call->arguments[0])));
}

static bool is_array(const pl_operator_call *call) {
  return pl_give(call, pl_boolean(call->arguments[0].type == PL_ARRAY));
}

static bool binary_size(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  if (value.type != PL_STRING && value.type != PL_BINARY)
    return pl_wrong_type(call, "a string or binary", value);
  return pl_give_integer(call, PL_INT32, value.size - 5); /* less its length, and its NUL or subtype */
}

static bool bson_size(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  if (value.type != PL_DOCUMENT) return pl_wrong_type(call, "an object", value);
  return pl_check_size(call->query, value.size, PL_MAX_DOCUMENT_SIZE) &&
         pl_give_integer(call, PL_INT32, value.size);
}

/* The variant is the offset of the half. */
static bool half_of_timestamp(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  if (value.type != PL_TIMESTAMP) return pl_wrong_type(call, "a timestamp", value);
  return pl_give_integer(call, PL_INT64, pl_load32(value.data + call->variant));
}

bool pl_coerce_to_integer(const pl_operator_call *call, pl_value value, int64_t *integer) {
  pl_decimal128 whole = pl_make_decimal128(1, 0);
  if (value.type == PL_DECIMAL128 && !pl_whole(value, integer)) {
    if (!pl_decimal_calculate(call->query, PL_ROUND_TO_EVEN, value, pl_decimal_value(&whole), &whole))
      return false;
    value = pl_decimal_value(&whole);
  }
  if (!pl_truncated(value, integer)) *integer = INT64_MIN;
  return true;
}

/* Six digits, as C's %g gives them, with a point in every locale. */
static size_t format_briefly(double number, char out[PL_NUMBER_SIZE]) {
  char local[PL_NUMBER_SIZE];
  size_t length = 0;
  snprintf(local, sizeof local, "%g", number);
  for (const char *at = local; *at; at++) {
    if (strchr("0123456789+-einfa", *at))
      out[length++] = *at;
    else if (length > 0 && out[length - 1] != '.')
      out[length++] = '.';
  }
  return length;
}

bool pl_coerce_to_string(const pl_operator_call *call, pl_value *value) {
  pl_operator_call into = *call;
  into.result = value;
  char text[PL_DECIMAL128_TEXT_SIZE];
  if (pl_is_nullish(*value)) return pl_give_string(&into, "", 0);
  switch (value->type) {
    case PL_STRING:
    case PL_SYMBOL:
    case PL_CODE: value->type = PL_STRING; return true;
    case PL_INT32:
    case PL_INT64: return pl_give_string(&into, text, pl_format_integer(pl_integer(*value), text));
    case PL_DOUBLE: return pl_give_string(&into, text, format_briefly(pl_double(*value), text));
    case PL_DATE: return pl_format_date(call, pl_integer(*value), value);
    case PL_DECIMAL128: return pl_give_string(&into, text, pl_format_decimal128(*value, text));
    case PL_TIMESTAMP: return pl_unsupported(call->query, "%s on a timestamp", call->name);
    default:
      return pl_refuse(call->query, "%s cannot convert this %s", call->name, pl_type_name(value->type));
  }
}

const pl_operator pl_type_operators[] = {
    {"$type", type_of, 1, .most = 1},
    {"$isNumber", is_number, 1, .most = 1},
    {"$isArray", is_array, 1, .most = 1},
    {"$binarySize", binary_size, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$bsonSize", bson_size, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$tsIncrement", half_of_timestamp, 1, 1, PL_NULL_IN_NULL_OUT, .variant = 0},
    {"$tsSecond", half_of_timestamp, 1, 1, PL_NULL_IN_NULL_OUT, .variant = 4},
    {0},
};
