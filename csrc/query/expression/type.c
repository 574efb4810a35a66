/* The operators that test and convert types. */
#include <math.h>
#include <stdio.h>

#include "base/number.h"
#include "bson/object_id.h"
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

static bool cannot_convert(const pl_operator_call *call, pl_value value) {
  return pl_refuse(call->query, "%s cannot convert this %s", call->name, pl_type_name(value.type));
}

/* For a conversion that MongoDB has and the engine lacks. */
static bool unsupported(const pl_operator_call *call, pl_value value) {
  return pl_unsupported(call->query, "%s on this %s", call->name, pl_type_name(value.type));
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
  char text[PL_NUMBER_SIZE];
  if (pl_is_nullish(*value)) return pl_give_string(&into, "", 0);
  switch (value->type) {
    case PL_STRING:
    case PL_SYMBOL:
    case PL_CODE: value->type = PL_STRING; return true;
    case PL_INT32:
    case PL_INT64: return pl_give_string(&into, text, pl_format_integer(pl_integer(*value), text));
    case PL_DOUBLE: return pl_give_string(&into, text, format_briefly(pl_double(*value), text));
    case PL_DATE: return pl_format_date(call, pl_integer(*value), PL_NO_VALUE, value);
    case PL_DECIMAL128:
    case PL_TIMESTAMP: return unsupported(call, *value);
    default: return cannot_convert(call, *value);
  }
}

static bool give_text(const pl_operator_call *call, const char *text) {
  return pl_give_string(call, text, strlen(text));
}

static bool to_string(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  char hex[PL_OBJECT_ID_HEX_LENGTH + 1];
  if (value.type == PL_BOOLEAN) return give_text(call, pl_is_true(value) ? "true" : "false");
  if (value.type == PL_OBJECT_ID) {
    pl_object_id_format(value.data, hex);
    return give_text(call, hex);
  }
  if (value.type == PL_DOUBLE && !isfinite(pl_double(value)))
    return give_text(call, pl_is_nan(value) ? "NaN" : pl_double(value) < 0 ? "-Infinity" : "Infinity");
  if (value.type == PL_TIMESTAMP || value.type == PL_SYMBOL || value.type == PL_CODE)
    return cannot_convert(call, value);
  return pl_coerce_to_string(call, &value) && pl_give(call, value);
}

static bool to_boolean(const pl_operator_call *call) {
  return pl_give(call, pl_boolean(pl_is_truthy(call->arguments[0])));
}

static bool parse_integer(pl_value string, int64_t *integer) {
  bool has_plus = pl_string(string)[0] == '+' && pl_string(string)[1] != '-';
  return pl_parse_integer(pl_string(string) + has_plus, pl_string_length(string) - has_plus, integer);
}

static bool to_integer(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  pl_type type = (pl_type)call->variant;
  int64_t integer = pl_is_true(value);
  bool ok = value.type == PL_BOOLEAN || pl_truncated(value, &integer) ||
            (value.type == PL_STRING && parse_integer(value, &integer)) ||
            (value.type == PL_DATE && type == PL_INT64 && pl_date_ms_of(value, &integer));
  if (!ok || (type == PL_INT32 && (integer < INT32_MIN || integer > INT32_MAX)))
    return cannot_convert(call, value);
  return pl_give_integer(call, type, integer);
}

static bool string_to_double(const pl_operator_call *call, pl_value string) {
  double number;
  const char *text = pl_string(string), *first = text + strspn(text, "+-");
  if (pl_parse_double(text, pl_string_length(string), &number)) {
    bool may_be_out_of_range = !isnormal(number) && strcspn(text, "123456789") < strcspn(text, "eE");
    return may_be_out_of_range ? unsupported(call, string) : pl_give_double(call, number);
  }
  bool may_be_special = *first && (strchr("iInN", *first) || (*first == '0' && first > text));
  return may_be_special ? unsupported(call, string) : cannot_convert(call, string);
}

static bool to_double(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  if (value.type == PL_STRING) return string_to_double(call, value);
  if (value.type == PL_BOOLEAN) return pl_give_double(call, pl_is_true(value));
  if (value.type != PL_DATE && !pl_expect_number(call, value)) return false;
  return pl_give_double(call, pl_as_double(value));
}

static bool to_object_id(const pl_operator_call *call) {
  pl_value value = call->arguments[0], id = value;
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  if (value.type == PL_STRING) id = pl_object_id_parse(pl_string(value), pl_string_length(value), bytes);
  return id.type == PL_OBJECT_ID ? pl_give_copy(call, id) : cannot_convert(call, value);
}

static bool to_date(const pl_operator_call *call) {
  pl_value value = call->arguments[0];
  int64_t ms;
  if (value.type == PL_STRING) return unsupported(call, value);
  if (!pl_date_ms_of(value, &ms) && (value.type == PL_INT32 || !pl_truncated(value, &ms)))
    return cannot_convert(call, value);
  return pl_give_integer(call, PL_DATE, ms);
}

const pl_operator pl_type_operators[] = {
    {"$type", type_of, 1, .most = 1},
    {"$isNumber", is_number, 1, .most = 1},
    {"$isArray", is_array, 1, .most = 1},
    {"$toString", to_string, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$toBool", to_boolean, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$toInt", to_integer, 1, 1, PL_NULL_IN_NULL_OUT, .variant = PL_INT32},
    {"$toLong", to_integer, 1, 1, PL_NULL_IN_NULL_OUT, .variant = PL_INT64},
    {"$toDouble", to_double, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$toObjectId", to_object_id, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$toDate", to_date, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {0},
};
