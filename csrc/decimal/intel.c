/* decimal128 through Intel's Decimal Floating-Point Math Library, which MongoDB uses too. It is linked in the
 * variant that takes the rounding mode and the flags as arguments, and so has no state. */
#include <bid_conf.h>
#include <bid_functions.h>

#include "bson/value.h"
#include "query/value/decimal_library.h"

enum { LOW = BID_BIG_ENDIAN, HIGH = !BID_BIG_ENDIAN };

static BID_UINT128 unpack(pl_decimal128 number) {
  return (BID_UINT128){.w[LOW] = pl_load64(number.bytes), .w[HIGH] = pl_load64(number.bytes + 8)};
}

static pl_decimal128 pack(BID_UINT128 number) {
  pl_decimal128 packed;
  pl_store64(packed.bytes, number.w[LOW]);
  pl_store64(packed.bytes + 8, number.w[HIGH]);
  return packed;
}

/* Since its Update 2 the library raises to a whole power by multiplying, and so may differ in the last digit
 * from MongoDB's older copy, which always uses logarithms. bid128_pow alone calls bid128_to_int32_xrnint, to
 * ask whether the exponent is whole. The linker's --wrap sends that call here, where the answer is no. */
int pl_never_whole(BID_UINT128 number, _IDEC_flags *flags) __asm__("__wrap___bid128_to_int32_xrnint");

int pl_never_whole(BID_UINT128 number, _IDEC_flags *flags) {
  *flags |= BID_INEXACT_EXCEPTION;
  return bid128_to_int32_rnint(number, flags);
}

static BID_UINT128 (*const of_two[])(BID_UINT128, BID_UINT128, _IDEC_round, _IDEC_flags *) = {
    [PL_ADD] = bid128_add,    [PL_SUBTRACT] = bid128_sub, [PL_MULTIPLY] = bid128_mul,
    [PL_DIVIDE] = bid128_div, [PL_POWER] = bid128_pow,    [PL_ATAN2] = bid128_atan2,
};

static BID_UINT128 (*const of_one[])(BID_UINT128, _IDEC_round, _IDEC_flags *) = {
    [PL_SQRT] = bid128_sqrt,   [PL_EXP] = bid128_exp,     [PL_EXP2] = bid128_exp2,
    [PL_EXP10] = bid128_exp10, [PL_LN] = bid128_log,      [PL_LOG2] = bid128_log2,
    [PL_LOG10] = bid128_log10, [PL_SIN] = bid128_sin,     [PL_COS] = bid128_cos,
    [PL_TAN] = bid128_tan,     [PL_ASIN] = bid128_asin,   [PL_ACOS] = bid128_acos,
    [PL_ATAN] = bid128_atan,   [PL_SINH] = bid128_sinh,   [PL_COSH] = bid128_cosh,
    [PL_TANH] = bid128_tanh,   [PL_ASINH] = bid128_asinh, [PL_ACOSH] = bid128_acosh,
    [PL_ATANH] = bid128_atanh,
};

static pl_decimal128 calculate(pl_math operation, pl_decimal128 first, pl_decimal128 second) {
  BID_UINT128 a = unpack(first), b = unpack(second);
  _IDEC_flags flags = 0;
  switch (operation) {
    case PL_MODULO: return pack(bid128_fmod(a, b, &flags));
    case PL_ABS: return pack(bid128_abs(a));
    case PL_ROUND_DOWN: return pack(bid128_quantize(a, b, BID_ROUNDING_DOWN, &flags));
    case PL_ROUND_UP: return pack(bid128_quantize(a, b, BID_ROUNDING_UP, &flags));
    case PL_ROUND_TO_EVEN: return pack(bid128_quantize(a, b, BID_ROUNDING_TO_NEAREST, &flags));
    case PL_ROUND_TO_ZERO: return pack(bid128_quantize(a, b, BID_ROUNDING_TO_ZERO, &flags));
    default:
      return pack(operation < PL_ABS ? of_two[operation](a, b, BID_ROUNDING_TO_NEAREST, &flags)
                                     : of_one[operation](a, BID_ROUNDING_TO_NEAREST, &flags));
  }
}

static pl_decimal128 from_double(double number) {
  _IDEC_flags flags = 0;
  return pack(binary64_to_bid128(number, BID_ROUNDING_TO_NEAREST, &flags));
}

static bool from_text(const char *text, pl_decimal128 *result) {
  _IDEC_flags flags = 0;
  *result = pack(bid128_from_string((char *)text, BID_ROUNDING_TO_ZERO, &flags));
  return !(flags & (BID_OVERFLOW_EXCEPTION | BID_UNDERFLOW_EXCEPTION));
}

const pl_decimal_library pl_intel_decimals = {calculate, from_double, from_text};
