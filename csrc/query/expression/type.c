/* The operators that test types, and the conversion that the string operators apply to their arguments. */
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
    case PL_DATE: return pl_format_date(call, pl_integer(*value), PL_NO_VALUE, value);
    case PL_DECIMAL128: return pl_give_string(&into, text, pl_format_decimal128(*value, text));
    case PL_TIMESTAMP: return pl_unsupported(call->query, "%s on a timestamp", call->name);
    default: return pl_refuse(call->query, "%s cannot convert this %s", call->name, pl_type_name(value->type));
  }
}

const pl_operator pl_type_operators[] = {
    {"$type", type_of, 1, .most = 1},
    {"$isNumber", is_number, 1, .most = 1},
    {"$isArray", is_array, 1, .most = 1},
    {0},
};
