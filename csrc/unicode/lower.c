#include "unicode/lower.h"

#include <stdlib.h>

#include "base/utf8.h"
#include "unicode/tables.h"

enum {
  CAPITAL_I_WITH_DOT = 0x130,
  COMBINING_DOT_ABOVE = 0x307,
  CAPITAL_SIGMA = 0x3A3,
  FINAL_SIGMA = 0x3C2,
  STRAY_BYTE = 0x110000,
};

static int compare_to_range(const void *key, const void *entry) {
  uint32_t point = *(const uint32_t *)key;
  const pl_range *range = entry;
  return point < range->first ? -1 : point > range->last;
}

#define FIND(point, table)                                                                                   \
  bsearch(&(point), table, sizeof(table) / sizeof((table)[0]), sizeof((table)[0]), compare_to_range)

/* Reads one character, and moves past it. */
static uint32_t next_point(const char **at, const char *end) {
  size_t width = pl_utf8_width(*at, (size_t)(end - *at));
  uint32_t point = (uint8_t) * (*at)++;
  if (width <= 1) return width ? point : STRAY_BYTE;
  point &= 0x7FU >> width;
  while (--width) point = point << 6 | ((uint8_t) * (*at)++ & 0x3FU);
  return point;
}

static uint32_t small_letter(uint32_t point) {
  if (point < 0x80) return point >= 'A' && point <= 'Z' ? point + ('a' - 'A') : point;
  const pl_capitals *run = FIND(point, CAPITALS);
  return run && (point - run->range.first) % run->step == 0 ? point + (uint32_t)run->offset : point;
}

/* Whether the next character that is not case-ignorable is a cased letter. This decides the form of a
 * sigma. */
static bool letter_follows(const char *at, const char *end) {
  while (at < end) {
    uint32_t point = next_point(&at, end);
    if (!FIND(point, CASE_IGNORABLE)) return FIND(point, CASED) != NULL;
  }
  return false;
}

static bool letter_precedes(const char *start, const char *end) {
  while (end > start) {
    const char *lead = end - 1;
    while (lead > start && end - lead < 4 && ((uint8_t)*lead & 0xC0) == 0x80) lead--;
    const char *at = lead;
    uint32_t point = next_point(&at, end);
    if (at != end) return false;
    if (!FIND(point, CASE_IGNORABLE)) return FIND(point, CASED) != NULL;
    end = lead;
  }
  return false;
}

static void add_point(pl_buffer *out, uint32_t point) {
  char bytes[4];
  pl_buffer_add(out, bytes, pl_utf8_encode(point, bytes));
}

void pl_unicode_lower(const char *text, size_t length, pl_buffer *out) {
  for (const char *at = text, *end = text + length; at < end;) {
    const char *start = at;
    uint32_t point = next_point(&at, end);
    if (point == STRAY_BYTE) {
      pl_buffer_add_byte(out, (uint8_t)*start);
    } else if (point == CAPITAL_SIGMA && letter_precedes(text, start) && !letter_follows(at, end)) {
      add_point(out, FINAL_SIGMA);
    } else {
      add_point(out, small_letter(point));
      if (point == CAPITAL_I_WITH_DOT) add_point(out, COMBINING_DOT_ABOVE);
    }
  }
}
