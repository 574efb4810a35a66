#include "base/iso8601.h"

#include <stdio.h>

#include "base/calendar.h"

/* Writes `before`, unless that is 0, and then `count` digits. Returns the end. */
static char *put_digits(char *out, char before, int value, int count) {
  if (before) *out++ = before;
  for (int i = count - 1; i >= 0; i--, value /= 10) out[i] = (char)('0' + value % 10);
  return out + count;
}

size_t pl_iso8601_format(int64_t ms, char out[PL_ISO8601_SIZE]) {
  pl_date_parts date = pl_split_date(ms);
  char *at = date.year >= 0 && date.year <= 9999 ? put_digits(out, 0, date.year, 4)
                                                 : out + snprintf(out, PL_ISO8601_SIZE, "%+07d", date.year);
  at = put_digits(at, '-', date.month, 2);
  at = put_digits(at, '-', date.day, 2);
  at = put_digits(at, 'T', date.hour, 2);
  at = put_digits(at, ':', date.minute, 2);
  at = put_digits(at, ':', date.second, 2);
  at = put_digits(at, '.', date.millisecond, 3);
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
  *days = pl_days_since_1970(year, month, day);
  return day <= pl_days_in_month(year, month);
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
  *ms = days * PL_MS_PER_DAY + time;
  return in.at == in.end;
}
