#include "bson/decimal128.h"

#include <stdio.h>

enum { LEAST_EXPONENT = -PL_DECIMAL_EXPONENT_BIAS, GREATEST_EXPONENT = 6111 };

/* A number with more zeroes than this after its point is written with an exponent. */
enum { MOST_LEADING_ZEROES = 5 };

void pl_decimal_set_digits(pl_decimal *decimal, uint64_t high, uint64_t low) {
  uint32_t limbs[4] = {(uint32_t)(high >> 32), (uint32_t)high, (uint32_t)(low >> 32), (uint32_t)low};
  uint8_t reversed[40];
  int count = 0;
  while (limbs[0] | limbs[1] | limbs[2] | limbs[3]) {
    uint64_t rest = 0;
    for (int i = 0; i < 4; i++) {
      rest = rest << 32 | limbs[i];
      limbs[i] = (uint32_t)(rest / 10);
      rest %= 10;
    }
    reversed[count++] = (uint8_t)rest;
  }
  if (count > PL_DECIMAL_DIGITS) return;
  while (count > 0) decimal->digits[decimal->count++] = reversed[--count];
}

pl_decimal pl_read_decimal128(pl_value number) {
  pl_assert(number.type == PL_DECIMAL128);
  uint64_t high = pl_load64(number.data + 8);
  pl_decimal decimal = {.negative = high >> 63};
  unsigned combination = high >> 58 & 0x1F;
  if (combination >= 0x1E) {
    decimal.kind = combination == 0x1E ? PL_INFINITE : PL_NOT_A_NUMBER;
  } else if (combination >= 0x18) { /* the form whose coefficient is always too large */
    decimal.exponent = (int)(high >> 47 & 0x3FFF) - PL_DECIMAL_EXPONENT_BIAS;
  } else {
    decimal.exponent = (int)(high >> 49 & 0x3FFF) - PL_DECIMAL_EXPONENT_BIAS;
    pl_decimal_set_digits(&decimal, high & ((UINT64_C(1) << 49) - 1), pl_load64(number.data));
  }
  return decimal;
}

size_t pl_format_decimal128(pl_value number, char out[PL_DECIMAL128_TEXT_SIZE]) {
  pl_decimal decimal = pl_read_decimal128(number);
  char *at = out, *end = out + PL_DECIMAL128_TEXT_SIZE;
  if (decimal.negative && decimal.kind != PL_NOT_A_NUMBER) *at++ = '-';
  if (decimal.kind != PL_FINITE) {
    snprintf(at, (size_t)(end - at), "%s", decimal.kind == PL_INFINITE ? "Infinity" : "NaN");
    return strlen(out);
  }

  int count = decimal.count ? decimal.count : 1, whole_digits = count + decimal.exponent;
  bool is_scientific = decimal.exponent > 0 || whole_digits < -MOST_LEADING_ZEROES;
  int point = is_scientific ? 1 : whole_digits; /* the digit that the point comes before */
  for (int i = point > 0 ? 0 : point - 1; i < count; i++) {
    if (i == point) *at++ = '.';
    *at++ = (char)('0' + (i < 0 ? 0 : decimal.digits[i]));
  }
  *at = '\0';
  if (is_scientific) snprintf(at, (size_t)(end - at), "E%+d", whole_digits - 1);
  return strlen(out);
}

static bool is_digit(char character) {
  return character >= '0' && character <= '9';
}

/* `word` is in lower case. */
static bool spells(const char *at, const char *end, const char *word) {
  while (at < end && *word && (*at | 0x20) == *word) at++, word++;
  return at == end && !*word;
}

/* Skips a sign, and says whether it is a minus. */
static bool read_sign(const char **at, const char *end) {
  return *at < end && (**at == '+' || **at == '-') && *(*at)++ == '-';
}

/* Reads digits and a point, and returns where they end. NULL if there are no digits, or too many. */
static const char *read_coefficient(const char *at, const char *end, pl_decimal *decimal, int64_t *exponent) {
  const char *start = at;
  bool has_point = false;
  for (; at < end && (is_digit(*at) || (*at == '.' && !has_point)); at++) {
    if (*at == '.') {
      has_point = true;
      continue;
    }
    if (has_point) --*exponent;
    if (decimal->count == PL_DECIMAL_DIGITS) {
      if (*at != '0') return NULL;
      ++*exponent;
    } else if (decimal->count > 0 || *at != '0') {
      decimal->digits[decimal->count++] = (uint8_t)(*at - '0');
    }
  }
  return at - start > has_point ? at : NULL;
}

/* The rest of the text must be an exponent, or nothing. */
static bool add_exponent(const char *at, const char *end, int64_t *exponent) {
  if (at == end) return true;
  if ((*at++ | 0x20) != 'e') return false;
  bool negative = read_sign(&at, end);
  if (at == end) return false;
  int64_t size = 0;
  for (; at < end && is_digit(*at); at++)
    if (size < INT64_MAX / 100) size = size * 10 + (*at - '0'); /* any larger one is as far out of range */
  *exponent += negative ? -size : size;
  return at == end;
}

/* Brings the exponent into range by adding or dropping zeroes. False if that would change the number. */
static bool set_exponent(pl_decimal *decimal, int64_t exponent) {
  if (decimal->count > 0) {
    for (; exponent > GREATEST_EXPONENT; exponent--) {
      if (decimal->count == PL_DECIMAL_DIGITS) return false;
      decimal->digits[decimal->count++] = 0;
    }
    for (; exponent < LEAST_EXPONENT; exponent++)
      if (decimal->digits[--decimal->count] != 0) return false;
  }
  if (exponent > GREATEST_EXPONENT) exponent = GREATEST_EXPONENT;
  decimal->exponent = exponent < LEAST_EXPONENT ? LEAST_EXPONENT : (int)exponent;
  return true;
}

/* `bytes` must be all zeroes. */
static void write_finite(const pl_decimal *decimal, uint8_t bytes[PL_DECIMAL128_SIZE]) {
  for (int i = 0; i < decimal->count; i++) {
    unsigned carry = decimal->digits[i];
    for (int at = 0; at < PL_DECIMAL128_SIZE; at++, carry >>= 8)
      bytes[at] = (uint8_t)(carry += bytes[at] * 10u);
  }
  pl_store64(bytes + 8, pl_load64(bytes + 8) | (uint64_t)(decimal->exponent + PL_DECIMAL_EXPONENT_BIAS)
                                                   << 49);
}

pl_value pl_parse_decimal128(const char *text, size_t length, uint8_t bytes[PL_DECIMAL128_SIZE]) {
  const char *at = text, *end = text + length;
  uint8_t *last = bytes + PL_DECIMAL128_SIZE - 1;
  bool negative = read_sign(&at, end);
  memset(bytes, 0, PL_DECIMAL128_SIZE);
  if (spells(at, end, "nan")) {
    *last = PL_DECIMAL128_NAN;
    negative = false;
  } else if (spells(at, end, "inf") || spells(at, end, "infinity")) {
    *last = PL_DECIMAL128_INFINITY;
  } else {
    pl_decimal decimal = {0};
    int64_t exponent = 0;
    at = read_coefficient(at, end, &decimal, &exponent);
    if (!at || !add_exponent(at, end, &exponent) || !set_exponent(&decimal, exponent)) return (pl_value){0};
    write_finite(&decimal, bytes);
  }
  if (negative) *last |= PL_DECIMAL128_SIGN;
  return (pl_value){bytes, PL_DECIMAL128_SIZE, PL_DECIMAL128};
}
