#include "schema/formats.h"

#include "base/calendar.h"
#include "schema/pattern.h"

enum { MINUTES_PER_DAY = 24 * 60 };

static bool take_number(pl_scan *in, size_t digits, int most, int *value) {
  const char *start = in->at;
  if (pl_take_while(in, pl_is_digit) != digits) return false;
  for (*value = 0; start < in->at; start++) *value = *value * 10 + (*start - '0');
  return *value <= most;
}

/* RFC 3339, section 5.6: full-date. */
static bool take_date(pl_scan *in) {
  int year, month, day;
  if (!take_number(in, 4, 9999, &year) || !pl_take(in, '-') || !take_number(in, 2, 12, &month) ||
      !pl_take(in, '-') || !take_number(in, 2, 31, &day))
    return false;
  return month >= 1 && day >= 1 && day <= pl_days_in_month(year, month);
}

static bool take_minutes(pl_scan *in, int *minutes) {
  int hour, minute;
  if (!take_number(in, 2, 23, &hour) || !pl_take(in, ':') || !take_number(in, 2, 59, &minute)) return false;
  *minutes = hour * 60 + minute;
  return true;
}

/* RFC 3339: full-time. Only the last minute of a day in UTC has a leap second. */
static bool take_time(pl_scan *in) {
  int minutes, second, offset = 0;
  if (!take_minutes(in, &minutes) || !pl_take(in, ':') || !take_number(in, 2, 60, &second)) return false;
  if (pl_take(in, '.') && !pl_take_while(in, pl_is_digit)) return false;
  int sign = pl_peek(in) == '-' ? -1 : 1;
  if (!pl_take_one_of(in, "Zz") && !(pl_take_one_of(in, "+-") && take_minutes(in, &offset))) return false;
  return second < 60 || (minutes - sign * offset + 1) % MINUTES_PER_DAY == 0;
}

static bool take_date_time(pl_scan *in) {
  return take_date(in) && pl_take_one_of(in, "Tt ") && take_time(in);
}

/* RFC 4122, with or without its URN prefix. */
static bool take_uuid(pl_scan *in) {
  static const unsigned char groups[] = {8, 4, 4, 4, 12};
  if (in->end - in->at > 9 && memcmp(in->at, "urn:uuid:", 9) == 0) in->at += 9;
  for (size_t i = 0; i < sizeof groups; i++)
    if ((i > 0 && !pl_take(in, '-')) || pl_take_while(in, pl_is_hex) != groups[i]) return false;
  return true;
}

static bool take_object_id(pl_scan *in) {
  return pl_take_while(in, pl_is_hex) == 24;
}

/* RFC 6901. */
static bool take_pointer(pl_scan *in) {
  if (!pl_take(in, '/')) return true;
  while (in->at < in->end)
    if (*in->at++ == '~' && !pl_take_one_of(in, "01")) return false;
  return true;
}

static bool take_relative_pointer(pl_scan *in) {
  return (pl_take(in, '0') || pl_take_while(in, pl_is_digit)) && (pl_take(in, '#') || take_pointer(in));
}

static bool take_regex(pl_scan *in) {
  pl_error error;
  pl_pattern *pattern = pl_pattern_compile(in->at, (size_t)(in->end - in->at), &error);
  bool valid = pattern != NULL;
  pl_pattern_free(pattern);
  in->at = in->end;
  return valid;
}

const pl_format pl_formats[] = {
    {"date", take_date},
    {"date-time", take_date_time},
    {"email", pl_take_email},
    {"hostname", pl_take_hostname},
    {"ipv4", pl_take_ipv4},
    {"ipv6", pl_take_ipv6},
    {"json-pointer", take_pointer},
    {"objectid", take_object_id},
    {"regex", take_regex},
    {"relative-json-pointer", take_relative_pointer},
    {"time", take_time},
    {"uri", pl_take_uri},
    {"uri-reference", pl_take_uri_reference},
    {"uri-template", pl_take_uri_template},
    {"uuid", take_uuid},
    {NULL, NULL},
};
