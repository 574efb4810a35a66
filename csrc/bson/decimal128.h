/* The bytes of a decimal128 (IEEE 754-2008, with a binary coefficient), as digits and as text. */
#ifndef PLUMAGE_BSON_DECIMAL128_H
#define PLUMAGE_BSON_DECIMAL128_H

#include "bson/value.h"

enum { PL_DECIMAL_DIGITS = 34, PL_DECIMAL_EXPONENT_BIAS = 6176 };
enum { PL_DECIMAL128_SIZE = 16, PL_DECIMAL128_TEXT_SIZE = 43 };

/* The last byte holds the sign, and marks the special values. */
enum { PL_DECIMAL128_SIGN = 0x80, PL_DECIMAL128_INFINITY = 0x78, PL_DECIMAL128_NAN = 0x7C };

/* digits × 10^exponent. The most significant digit comes first and is not 0. Zero has no digits. */
typedef struct {
  enum { PL_FINITE, PL_INFINITE, PL_NOT_A_NUMBER } kind;
  bool negative;
  int exponent, count;
  uint8_t digits[PL_DECIMAL_DIGITS + 2];
} pl_decimal;

/* Sets the digits from a 128-bit integer. One with too many counts as zero (IEEE 754-2008, 3.5.2). */
void pl_decimal_set_digits(pl_decimal *decimal, uint64_t high, uint64_t low);

pl_decimal pl_read_decimal128(pl_value number);

/* Writes a NUL too, and returns the length. */
size_t pl_format_decimal128(pl_value number, char out[PL_DECIMAL128_TEXT_SIZE]);

/* A view of `bytes`. It is a missing value unless the text is a number that a decimal128 holds exactly. */
pl_value pl_parse_decimal128(const char *text, size_t length, uint8_t bytes[PL_DECIMAL128_SIZE]);

#endif
