/* Numbers as text, the same in every locale. */
#ifndef PLUMAGE_BASE_NUMBER_H
#define PLUMAGE_BASE_NUMBER_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PL_NUMBER_SIZE = 32 };

/* Every integer up to this size is a double. */
#define PL_EXACT_INTEGER_LIMIT (INT64_C(1) << 53)

/* Both write a NUL and return the length. A double gets digits enough to read back as itself. */
size_t pl_format_integer(int64_t value, char out[PL_NUMBER_SIZE]);
size_t pl_format_double(double value, char out[PL_NUMBER_SIZE]);

/* Reads `-?digits`, all of the text. False on anything else, overflow included. */
bool pl_parse_integer(const char *text, size_t length, int64_t *value);

/* Reads all of the text as a decimal number. False on anything else. */
bool pl_parse_double(const char *text, size_t length, double *value);

/* True if `number` is whole and an int64 holds it. */
static inline bool pl_double_to_integer(double number, int64_t *value) {
  if (!(number >= -0x1p63 && number < 0x1p63)) return false;
  *value = (int64_t)number;
  return (double)*value == number;
}

/* True if `number` is whole, is not -0, and is small enough that no other integer rounds to it. LuaJIT has no
 * other integers. */
static inline bool pl_is_exact_integer(double number, int64_t *value) {
  return fabs(number) <= (double)PL_EXACT_INTEGER_LIMIT && !(number == 0 && signbit(number)) &&
         pl_double_to_integer(number, value);
}

#endif
