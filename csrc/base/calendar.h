/* The Gregorian calendar in UTC, extended to all years. Months and days count from 1. */
#ifndef PLUMAGE_BASE_CALENDAR_H
#define PLUMAGE_BASE_CALENDAR_H

#include <stdint.h>

enum { PL_MS_PER_DAY = 86400000 };

typedef struct {
  int year, month, day, hour, minute, second, millisecond;
  int day_of_year;
  int day_of_week; /* 1 is Sunday */
} pl_date_parts;

/* Division that rounds down, also before 1970. `b` is positive. */
static inline int64_t pl_floor_divide(int64_t a, int64_t b) {
  return a / b - (a % b < 0);
}

static inline int64_t pl_floor_remainder(int64_t a, int64_t b) {
  return a % b + (a % b < 0 ? b : 0);
}

/* Splits any count of milliseconds since 1970. */
pl_date_parts pl_split_date(int64_t ms);

int64_t pl_days_since_1970(int year, int month, int day);
int pl_days_in_month(int year, int month);

/* ISO 8601's weeks start on Monday, which is day 1, and belong to the year that has their Thursday. */
typedef struct {
  int year, week, day;
} pl_iso_date;

pl_iso_date pl_iso_date_of(const pl_date_parts *date);

/* In days since 1970. A week or a day beyond its range carries. */
int64_t pl_days_of_iso_date(int year, int week, int day);

#endif
