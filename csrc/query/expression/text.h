/* Stepping through the UTF-8 of string values. */
#ifndef PLUMAGE_QUERY_EXPRESSION_TEXT_H
#define PLUMAGE_QUERY_EXPRESSION_TEXT_H

#include "base/assert.h"
#include "bson/value.h"

/* Whether an operator counts in bytes or in code points. */
enum { PL_IN_BYTES, PL_IN_CHARACTERS };

/* `at` may be the string's length, where its NUL is. */
static inline bool pl_starts_character(pl_value string, size_t at) {
  return (pl_string(string)[at] & 0xC0) != 0x80;
}

/* The offset `count` units on from `at`, or the end. */
static inline size_t pl_text_advance(pl_value string, int unit, size_t at, uint64_t count) {
  pl_assert(at <= pl_string_length(string));
  size_t length = pl_string_length(string);
  if (unit == PL_IN_BYTES) return count < length - at ? at + (size_t)count : length;
  for (; count > 0 && at < length; count -= pl_starts_character(string, at)) at++;
  return at;
}

/* The number of units before the offset `end`. */
static inline size_t pl_text_count(pl_value string, int unit, size_t end) {
  size_t count = end;
  for (size_t at = 0; unit == PL_IN_CHARACTERS && at < end; at++) count -= !pl_starts_character(string, at);
  return count;
}

#endif
