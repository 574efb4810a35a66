/* Arithmetic on decimal128. Intel's library is an optional module, so it is called only through this table.
 */
#ifndef PLUMAGE_QUERY_VALUE_DECIMAL_LIBRARY_H
#define PLUMAGE_QUERY_VALUE_DECIMAL_LIBRARY_H

#include <stdbool.h>
#include <stdint.h>

#include "os/system.h"

/* As BSON lays it out. */
typedef struct {
  uint8_t bytes[16];
} pl_decimal128;

typedef enum {
  /* Of two numbers. */
  PL_ADD,
  PL_SUBTRACT,
  PL_MULTIPLY,
  PL_DIVIDE,
  PL_MODULO,
  PL_POWER,
  PL_ATAN2,
  /* These give the first number the exponent of the second. */
  PL_ROUND_DOWN,
  PL_ROUND_UP,
  PL_ROUND_TO_EVEN,
  PL_ROUND_TO_ZERO,
  /* Of the first number alone. */
  PL_ABS,
  PL_SQRT,
  PL_EXP,
  PL_EXP2,
  PL_EXP10,
  PL_LN,
  PL_LOG2,
  PL_LOG10,
  PL_SIN,
  PL_COS,
  PL_TAN,
  PL_ASIN,
  PL_ACOS,
  PL_ATAN,
  PL_SINH,
  PL_COSH,
  PL_TANH,
  PL_ASINH,
  PL_ACOSH,
  PL_ATANH
} pl_math;

typedef struct {
  pl_decimal128 (*calculate)(pl_math operation, pl_decimal128 a, pl_decimal128 b);
  /* To 34 digits. */
  pl_decimal128 (*from_double)(double number);
  /* `text` is a well-formed number. Digits beyond the 34th are dropped. False if it is out of range. */
  bool (*from_text)(const char *text, pl_decimal128 *result);
} pl_decimal_library;

extern PL_EXPORT const pl_decimal_library pl_intel_decimals;

#endif
