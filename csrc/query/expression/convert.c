/* $convert, and its shorthands such as $toInt. */
#include "query/expression/convert.h"

#include <math.h>

#include "base/names.h"
#include "base/number.h"
#include "bson/object_id.h"
#include "query/expression/date.h"

static bool cannot_convert(const pl_operator_call *call, pl_value value) {
  return pl_fail_conversion(call->query, "%s cannot convert this %s", call->name, pl_type_name(value.type));
}

/* For a conversion that MongoDB has and the engine lacks. */
static bool unsupported(const pl_operator_call *call, pl_value value) {
  return pl_unsupported(call->query, "%s on this %s", call->name, pl_type_name(value.type));
}

static bool give_text(const pl_operator_call *call, const char *text) {
  return pl_give_string(call, text, strlen(text));
}

static bool to_string(const pl_operator_call *call, pl_value value) {
  char hex[PL_OBJECT_ID_HEX_LENGTH + 1];
  if (value.type == PL_BOOLEAN) return give_text(call, pl_is_true(value) ? "true" : "false");
  if (value.type == PL_OBJECT_ID) {
    pl_object_id_format(value.data, hex);
    return give_text(call, hex);
  }
  if (value.type == PL_DOUBLE && !isfinite(pl_double(value)))
    return give_text(call, pl_is_nan(value) ? "NaN" : pl_double(value) < 0 ? "-Infinity" : "Infinity");
  if (value.type != PL_STRING && value.type != PL_DATE && !pl_is_number(value))
    return cannot_convert(call, value);
  return pl_coerce_to_string(call, &value) && pl_give(call, value);
}

static bool parse_integer(pl_value string, int64_t *integer) {
  bool has_plus = pl_string(string)[0] == '+' && pl_string(string)[1] != '-';
  return pl_parse_integer(pl_string(string) + has_plus, pl_string_length(string) - has_plus, integer);
}

static bool to_integer(const pl_operator_call *call, pl_value value, pl_type type) {
  int64_t integer = pl_is_true(value);
  bool ok = value.type == PL_BOOLEAN || pl_truncated(value, &integer) ||
            (value.type == PL_STRING && parse_integer(value, &integer)) ||
            (value.type == PL_DATE && type == PL_INT64 && pl_date_ms_of(value, &integer));
  if (!ok || (type == PL_INT32 && (integer < INT32_MIN || integer > INT32_MAX)))
    return cannot_convert(call, value);
  return pl_give_integer(call, type, integer);
}

static const char *after_sign(const char *text) {
  return text + (*text == '+' || *text == '-');
}

/* NaN or an infinity, in any case. */
static bool parse_special(pl_value string, double *number) {
  const char *text = pl_string(string), *word = after_sign(text);
  bool is_nan = pl_equal_without_case(word, "nan", SIZE_MAX);
  *number = copysign(is_nan ? NAN : INFINITY, *text == '-' ? -1 : 1);
  return strlen(text) == pl_string_length(string) &&
         (is_nan || pl_equal_without_case(word, "inf", SIZE_MAX) ||
          pl_equal_without_case(word, "infinity", SIZE_MAX));
}

static bool string_to_double(const pl_operator_call *call, pl_value string) {
  double number;
  const char *text = pl_string(string), *first = after_sign(text);
  if (parse_special(string, &number)) return pl_give_double(call, number);
  if (!pl_parse_double(text, pl_string_length(string), &number)) {
    bool is_for_c =
        pl_equal_without_case(first, "nan(", 4) || (first > text && pl_equal_without_case(first, "0x", 2));
    return is_for_c ? unsupported(call, string) : cannot_convert(call, string);
  }
  bool is_zero = strcspn(text, "123456789") >= strcspn(text, "eE");
  return isnormal(number) || is_zero ? pl_give_double(call, number) : cannot_convert(call, string);
}

static bool to_double(const pl_operator_call *call, pl_value value) {
  if (value.type == PL_STRING) return string_to_double(call, value);
  if (value.type == PL_BOOLEAN) return pl_give_double(call, pl_is_true(value));
  if (value.type != PL_DATE && !pl_is_number(value)) return cannot_convert(call, value);
  double number = pl_as_double(value);
  bool is_out_of_range = value.type == PL_DECIMAL128 && !isnormal(number) && !isnan(number) &&
                         pl_is_truthy(value) && !pl_is_infinite(value);
  return is_out_of_range ? cannot_convert(call, value) : pl_give_double(call, number);
}

static bool string_to_decimal(const pl_operator_call *call, pl_value string) {
  double number;
  uint8_t storage[8];
  pl_decimal128 decimal;
  if (parse_special(string, &number)) {
    decimal = pl_to_decimal128(pl_double_value(number, storage));
  } else {
    if (!pl_parse_double(pl_string(string), pl_string_length(string), &number))
      return cannot_convert(call, string);
    const pl_decimal_library *library = pl_decimals(call->query);
    if (!library) return false;
    if (!library->from_text(pl_string(string), &decimal)) return cannot_convert(call, string);
  }
  return pl_give_copy(call, pl_decimal_value(&decimal));
}

static bool to_decimal(const pl_operator_call *call, pl_value value) {
  if (value.type == PL_STRING) return string_to_decimal(call, value);
  if (value.type != PL_BOOLEAN && value.type != PL_DATE && !pl_is_number(value))
    return cannot_convert(call, value);
  pl_decimal128 decimal =
      value.type == PL_BOOLEAN ? pl_make_decimal128(pl_is_true(value), 0) : pl_to_decimal128(value);
  return pl_give_copy(call, pl_decimal_value(&decimal));
}

static bool to_object_id(const pl_operator_call *call, pl_value value) {
  pl_value id = value;
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  if (value.type == PL_STRING) id = pl_object_id_parse(pl_string(value), pl_string_length(value), bytes);
  return id.type == PL_OBJECT_ID ? pl_give_copy(call, id) : cannot_convert(call, value);
}

static bool to_date(const pl_operator_call *call, pl_value value) {
  int64_t ms;
  if (value.type == PL_STRING) return pl_give_parsed_date(call, value, PL_NO_VALUE, NULL);
  if (!pl_date_ms_of(value, &ms) && (value.type == PL_INT32 || !pl_truncated(value, &ms)))
    return cannot_convert(call, value);
  return pl_give_integer(call, PL_DATE, ms);
}

static bool convert_to(const pl_operator_call *call, pl_value value, pl_type type) {
  switch (type) {
    case PL_STRING: return to_string(call, value);
    case PL_BOOLEAN: return pl_give(call, pl_boolean(pl_is_truthy(value)));
    case PL_INT32:
    case PL_INT64: return to_integer(call, value, type);
    case PL_DOUBLE: return to_double(call, value);
    case PL_DECIMAL128: return to_decimal(call, value);
    case PL_OBJECT_ID: return to_object_id(call, value);
    case PL_DATE: return to_date(call, value);
    default: return cannot_convert(call, value);
  }
}

static bool shorthand(const pl_operator_call *call) {
  return convert_to(call, call->arguments[0], (pl_type)call->variant);
}

/* By its name or its number. MinKey's number is -1. */
static bool read_type(const pl_operator_call *call, pl_value wanted, pl_type *type) {
  int64_t number;
  bool by_name = wanted.type == PL_STRING && strlen(pl_string(wanted)) == pl_string_length(wanted);
  if (!pl_whole(wanted, &number)) number = INT64_MAX;
  for (int each = -1; each <= PL_MAX_KEY; each = each == PL_DECIMAL128 ? PL_MAX_KEY : each + 1) {
    *type = (pl_type)(uint8_t)each;
    if (by_name ? strcmp(pl_string(wanted), pl_type_name(*type)) == 0 : number == each) return true;
  }
  return pl_refuse(call->query, "$convert needs the name or number of a type as 'to'");
}

bool pl_give_argument_or_null(const pl_operator_call *call, size_t index) {
  return pl_is_given(call, index) ? pl_argument(call, index, call->result) : pl_give(call, PL_NULL_VALUE);
}

bool pl_recover(const pl_operator_call *call, size_t on_error) {
  pl_error *error = call->query->error;
  if (error->code != PL_CONVERSION_FAILURE || !pl_is_given(call, on_error)) return false;
  memset(error, 0, sizeof *error);
  return pl_argument(call, on_error, call->result);
}

enum { INPUT, TO, ON_ERROR, ON_NULL };

static bool convert(const pl_operator_call *call) {
  pl_value input, to;
  pl_type type = PL_MISSING;
  if (!pl_argument(call, TO, &to) || !pl_argument(call, INPUT, &input) || !pl_work_on(call->query, input) ||
      (!pl_is_nullish(to) && !read_type(call, to, &type)))
    return false;
  if (pl_is_nullish(input)) return pl_give_argument_or_null(call, ON_NULL);
  if (pl_is_nullish(to)) return pl_give(call, PL_NULL_VALUE);
  return convert_to(call, input, type) || pl_recover(call, ON_ERROR);
}

#define SHORTHAND(name, type)                                                                                \
  { name, shorthand, 1, 1, PL_NULL_IN_NULL_OUT, .variant = (type) }

const pl_operator pl_conversion_operators[] = {
    SHORTHAND("$toString", PL_STRING),
    SHORTHAND("$toBool", PL_BOOLEAN),
    SHORTHAND("$toInt", PL_INT32),
    SHORTHAND("$toLong", PL_INT64),
    SHORTHAND("$toDouble", PL_DOUBLE),
    SHORTHAND("$toDecimal", PL_DECIMAL128),
    SHORTHAND("$toObjectId", PL_OBJECT_ID),
    SHORTHAND("$toDate", PL_DATE),
    {"$convert", convert, 2, 4, PL_LAZY, .keys = "input to onError onNull "},
    {0},
};
