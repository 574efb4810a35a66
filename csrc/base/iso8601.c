#include "base/iso8601.h"

#include <inttypes.h>
#include <stdio.h>

/* Years are counted from March here, which puts the leap day last. 400 of them make an era. */
enum { MS_PER_DAY = 86400000, DAYS_PER_ERA = 146097, DAYS_BEFORE_1970 = 719468 };

static int64_t floor_divide(int64_t a, int64_t b) {
  return a / b - (a % b < 0);
}

static int64_t days_since_1970(int64_t year, int month, int day) {
  year -= month <= 2;
  int64_t era = floor_divide(year, 400), year_of_era = year - era * 400;
  int day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return era * DAYS_PER_ERA + year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + day_of_year -
         DAYS_BEFORE_1970;
}

static char *put_digits(char *out, char before, int value, int count) {
  if (before) *out++ = before;
  for (int i = count - 1; i >= 0; i--, value /= 10) out[i] = (char)('0' + value % 10);
  return out + count;
}

size_t pl_iso8601_format(int64_t ms, char out[PL_ISO8601_SIZE]) {
  int time = (int)((ms % MS_PER_DAY + MS_PER_DAY) % MS_PER_DAY);
  int64_t days = floor_divide(ms, MS_PER_DAY) + DAYS_BEFORE_1970, era = floor_divide(days, DAYS_PER_ERA);
  int day_of_era = (int)(days - era * DAYS_PER_ERA);
  int year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146096) / 365;
  int day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
  int since_march = (5 * day_of_year + 2) / 153, month = (since_march + 2) % 12 + 1;
  int64_t year = era * 400 + year_of_era + (month <= 2);

  char *at = year >= 0 && year <= 9999 ? put_digits(out, 0, (int)year, 4)
                                       : out + snprintf(out, PL_ISO8601_SIZE, "%+07" PRId64, year);
  at = put_digits(at, '-', month, 2);
  at = put_digits(at, '-', day_of_year - (153 * since_march + 2) / 5 + 1, 2);
  at = put_digits(at, 'T', time / 3600000, 2);
  at = put_digits(at, ':', time / 60000 % 60, 2);
  at = put_digits(at, ':', time / 1000 % 60, 2);
  at = put_digits(at, '.', time % 1000, 3);
  *at++ = 'Z';
  *at = '\0';
  return (size_t)(at - out);
}

typedef struct {
  const char *at, *end;
} scanner;

static bool take(scanner *in, char wanted) {
  if (in->at == in->end || *in->at != wanted) return false;
  in->at++;
  return true;
}

static bool at_digit(const scanner *in) {
  return in->at < in->end && *in->at >= '0' && *in->at <= '9';
}

static bool take_number(scanner *in, int digits, int most, int *value) {
  for (*value = 0; digits > 0; digits--) {
    if (!at_digit(in)) return false;
    *value = *value * 10 + (*in->at++ - '0');
  }
  return *value <= most;
}

static int take_sign(scanner *in) {
  return take(in, '+') ? 1 : take(in, '-') ? -1 : 0;
}

static bool take_day(scanner *in, int64_t *days) {
  int sign = take_sign(in), year, month, day;
  if (!take_number(in, sign ? 6 : 4, 999999, &year) || !take(in, '-') || !take_number(in, 2, 12, &month) ||
      !take(in, '-') || !take_number(in, 2, 31, &day) || month == 0 || day == 0)
    return false;
  if (sign < 0) year = -year;
  *days = days_since_1970(year, month, day);
  return *days < days_since_1970(year + month / 12, month % 12 + 1, 1);
}

static bool take_time(scanner *in, int64_t *ms) {
  int hour, minute, second = 0, fraction = 0;
  if (!take_number(in, 2, 23, &hour) || !take(in, ':') || !take_number(in, 2, 59, &minute)) return false;
  if (take(in, ':')) {
    if (!take_number(in, 2, 60, &second)) return false;
    if (take(in, '.') || take(in, ',')) {
      if (!at_digit(in)) return false;
      for (int scale = 100; at_digit(in); scale /= 10) fraction += (*in->at++ - '0') * scale;
    }
  }
  int sign = take_sign(in), offset_hours = 0, offset_minutes = 0;
  if (sign) {
    if (!take_number(in, 2, 23, &offset_hours)) return false;
    if ((take(in, ':') || at_digit(in)) && !take_number(in, 2, 59, &offset_minutes)) return false;
  } else if (!take(in, 'Z')) {
    take(in, 'z');
  }
  *ms = ((hour * 60 + minute - sign * (offset_hours * 60 + offset_minutes)) * 60 + second) * 1000 + fraction;
  return true;
}

bool pl_iso8601_parse(const char *text, size_t length, int64_t *ms) {
  scanner in = {text, text + length};
  int64_t days, time = 0;
  if (!take_day(&in, &days)) return false;
  if ((take(&in, 'T') || take(&in, 't') || take(&in, ' ')) && !take_time(&in, &time)) return false;
  *ms = days * MS_PER_DAY + time;
  return in.at == in.end;
}
