/* Reading ASCII grammars, in any locale. A `take` moves on only past what it accepts. */
#ifndef PLUMAGE_SCHEMA_SCAN_H
#define PLUMAGE_SCHEMA_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef struct {
  const char *at, *end;
} pl_scan;

/* The next byte, or 0 at the end. */
static inline int pl_peek(const pl_scan *in) {
  return in->at < in->end ? (unsigned char)*in->at : 0;
}

static inline bool pl_is_digit(int c) {
  return c >= '0' && c <= '9';
}

static inline bool pl_is_letter(int c) {
  return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline bool pl_is_alphanumeric(int c) {
  return pl_is_letter(c) || pl_is_digit(c);
}

static inline bool pl_is_hex(int c) {
  return pl_is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'f');
}

static inline bool pl_take(pl_scan *in, char wanted) {
  if (pl_peek(in) != wanted) return false;
  in->at++;
  return true;
}

static inline bool pl_take_one_of(pl_scan *in, const char *set) {
  if (!pl_peek(in) || !strchr(set, *in->at)) return false;
  in->at++;
  return true;
}

/* Returns how many it took. */
static inline size_t pl_take_while(pl_scan *in, bool (*accepts)(int c)) {
  const char *start = in->at;
  while (accepts(pl_peek(in))) in->at++;
  return (size_t)(in->at - start);
}

#endif
