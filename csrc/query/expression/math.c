/* Roots, logarithms, trigonometry and $rand. The result is a decimal128 if an argument is one, and else a
 * double. */
#include <math.h>

#include "query/expression/operator.h"
#include "query/random.h"

#define PI 3.14159265358979323846

typedef enum { ANY, FINITE, NOT_NEGATIVE, POSITIVE, FROM_ONE, WITHIN_ONE } domain;

static const char *const domain_names[] = {
    [FINITE] = "a finite number",           [NOT_NEGATIVE] = "a number that is not negative",
    [POSITIVE] = "a positive number",       [FROM_ONE] = "a number of at least 1",
    [WITHIN_ONE] = "a number from -1 to 1",
};

static const struct {
  double (*of_double)(double);
  domain domain;
} functions[] = {
    [PL_SQRT] = {sqrt, NOT_NEGATIVE}, [PL_EXP] = {exp, ANY},          [PL_LN] = {log, POSITIVE},
    [PL_LOG10] = {log10, POSITIVE},   [PL_SIN] = {sin, FINITE},       [PL_COS] = {cos, FINITE},
    [PL_TAN] = {tan, FINITE},         [PL_ASIN] = {asin, WITHIN_ONE}, [PL_ACOS] = {acos, WITHIN_ONE},
    [PL_ATAN] = {atan, ANY},          [PL_SINH] = {sinh, ANY},        [PL_COSH] = {cosh, ANY},
    [PL_TANH] = {tanh, ANY},          [PL_ASINH] = {asinh, ANY},      [PL_ACOSH] = {acosh, FROM_ONE},
    [PL_ATANH] = {atanh, WITHIN_ONE},
};

/* NaN is in every domain. */
static bool is_in(domain wanted, pl_value number) {
  if (wanted == ANY || pl_is_nan(number)) return true;
  switch (wanted) {
    case FINITE: return !pl_is_infinite(number);
    case NOT_NEGATIVE: return pl_compare_to_integer(number, 0) >= 0;
    case POSITIVE: return pl_compare_to_integer(number, 0) > 0;
    case FROM_ONE: return pl_compare_to_integer(number, 1) >= 0;
    default: return pl_compare_to_integer(number, -1) >= 0 && pl_compare_to_integer(number, 1) <= 0;
  }
}

static bool expect_in(const pl_operator_call *call, domain wanted, pl_value number) {
  return pl_expect_number(call, number) &&
         (is_in(wanted, number) || pl_refuse(call->query, "%s needs %s", call->name, domain_names[wanted]));
}

static bool of_one(const pl_operator_call *call) {
  pl_value number = call->arguments[0];
  domain wanted = functions[call->variant].domain;
  if (!expect_in(call, wanted, number)) return false;
  /* MongoDB's logarithm of a decimal NaN is a double. */
  if (number.type == PL_DECIMAL128 && !(wanted == POSITIVE && pl_is_nan(number)))
    return pl_give_decimal(call, (pl_math)call->variant, number, PL_NO_VALUE);
  return pl_give_double(call, functions[call->variant].of_double(pl_as_double(number)));
}

static bool decimal_logarithm(const pl_operator_call *call, pl_value number, pl_value base) {
  if (pl_compare_to_integer(base, 2) == 0) return pl_give_decimal(call, PL_LOG2, number, PL_NO_VALUE);
  if (pl_compare_to_integer(base, 10) == 0) return pl_give_decimal(call, PL_LOG10, number, PL_NO_VALUE);
  /* MongoDB 6.0 divides by the base, and not by its logarithm. */
  return pl_unsupported(call->query, "%s of a decimal128 to a base other than 2 or 10", call->name);
}

static bool logarithm(const pl_operator_call *call) {
  pl_value number = call->arguments[0], base = call->arguments[1];
  if (!pl_expect_number(call, number) || !pl_expect_number(call, base)) return false;
  if (pl_wider(number.type, base.type) == PL_DECIMAL128 && pl_compare_to_integer(number, 0) > 0) {
    pl_decimal128 rounded = pl_to_decimal128(base);
    pl_value view = pl_decimal_value(&rounded);
    if (pl_compare_to_integer(view, 0) > 0 && pl_compare_to_integer(view, 1) != 0)
      return decimal_logarithm(call, number, view);
  }
  if (pl_as_double(number) <= 0 || pl_as_double(base) <= 0 || pl_as_double(base) == 1)
    return pl_refuse(call->query, "$log needs a positive number, and a positive base other than 1");
  return pl_give_double(call, log(pl_as_double(number)) / log(pl_as_double(base)));
}

static bool angle_of_point(const pl_operator_call *call) {
  pl_value y = call->arguments[0], x = call->arguments[1];
  if (!pl_expect_number(call, y) || !pl_expect_number(call, x)) return false;
  if (pl_wider(y.type, x.type) == PL_DECIMAL128) return pl_give_decimal(call, PL_ATAN2, y, x);
  return pl_give_double(call, atan2(pl_as_double(y), pl_as_double(x)));
}

enum { TO_RADIANS, TO_DEGREES };

static bool convert_angle(const pl_operator_call *call) {
  pl_value angle = call->arguments[0];
  if (!pl_expect_number(call, angle)) return false;
  bool to_radians = call->variant == TO_RADIANS;
  if (angle.type != PL_DECIMAL128)
    return pl_give_double(call, pl_as_double(angle) * (to_radians ? PI / 180 : 180 / PI));
  const pl_decimal_library *library = pl_decimals(call->query);
  if (!library) return false;
  pl_decimal128 pi, half_turn = pl_make_decimal128(180, 0);
  library->from_text("3.141592653589793238462643383279503", &pi);
  pl_decimal128 factor =
      library->calculate(PL_DIVIDE, to_radians ? pi : half_turn, to_radians ? half_turn : pi);
  return pl_give_decimal(call, PL_MULTIPLY, angle, pl_decimal_value(&factor));
}

static bool random_number(const pl_operator_call *call) {
  double number;
  return pl_random_double(call->query, &number) && pl_give_double(call, number);
}

static bool parse_nothing(pl_query *query, pl_expression *expression, pl_value source) {
  return (pl_is_container(source) && pl_is_empty(source)) ||
         pl_refuse(query, "%s takes an empty object", expression->op->name);
}

#define OF_ONE(name, function)                                                                               \
  { name, of_one, 1, 1, PL_NULL_IN_NULL_OUT, .variant = (function) }

const pl_operator pl_math_operators[] = {
    OF_ONE("$sqrt", PL_SQRT),
    OF_ONE("$exp", PL_EXP),
    OF_ONE("$ln", PL_LN),
    OF_ONE("$log10", PL_LOG10),
    OF_ONE("$sin", PL_SIN),
    OF_ONE("$cos", PL_COS),
    OF_ONE("$tan", PL_TAN),
    OF_ONE("$asin", PL_ASIN),
    OF_ONE("$acos", PL_ACOS),
    OF_ONE("$atan", PL_ATAN),
    OF_ONE("$sinh", PL_SINH),
    OF_ONE("$cosh", PL_COSH),
    OF_ONE("$tanh", PL_TANH),
    OF_ONE("$asinh", PL_ASINH),
    OF_ONE("$acosh", PL_ACOSH),
    OF_ONE("$atanh", PL_ATANH),
    {"$log", logarithm, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$atan2", angle_of_point, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$degreesToRadians", convert_angle, 1, 1, PL_NULL_IN_NULL_OUT, .variant = TO_RADIANS},
    {"$radiansToDegrees", convert_angle, 1, 1, PL_NULL_IN_NULL_OUT, .variant = TO_DEGREES},
    {"$rand", random_number, 0, 0, PL_NEVER_CONSTANT, .parse = parse_nothing},
    {0},
};
