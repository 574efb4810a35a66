/* The parts of a date, in UTC. Other zones would need their database. */
#include "query/expression/calendar.h"

#include <stdio.h>

enum { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND, DAY_OF_YEAR, DAY_OF_WEEK, PART_COUNT };

#define MS_PER_DAY INT64_C(86400000)

bool pl_moment_of(pl_value value, int64_t *ms) {
  const uint8_t *bytes = value.data;
  switch (value.type) {
    case PL_DATE: *ms = pl_integer(value); return true;
    case PL_TIMESTAMP: *ms = pl_load32(bytes + 4) * INT64_C(1000); return true;
    case PL_OBJECT_ID: *ms = (int32_t)__builtin_bswap32(pl_load32(bytes)) * INT64_C(1000); return true;
    default: return false;
  }
}

static int64_t floor_divide(int64_t a, int64_t b) {
  return a / b - (a % b < 0);
}

/* The day, counted from 1970, on which the year starts. */
static int64_t new_year(int64_t year) {
  enum { LEAP_DAYS_BEFORE_1970 = 477 };
  int64_t leap_days = floor_divide(year - 1, 4) - floor_divide(year - 1, 100) + floor_divide(year - 1, 400);
  return (year - 1970) * 365 + leap_days - LEAP_DAYS_BEFORE_1970;
}

static void split_date(int64_t ms, int parts[PART_COUNT]) {
  static const int month_lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  enum { DAYS_IN_400_YEARS = 146097, THURSDAY = 4 };
  int64_t days = floor_divide(ms, MS_PER_DAY), year = 1971 + floor_divide(days * 400, DAYS_IN_400_YEARS);
  while (new_year(year) > days) year--;
  int time = (int)((ms % MS_PER_DAY + MS_PER_DAY) % MS_PER_DAY), day = (int)(days - new_year(year)),
      month = 0;
  bool is_leap = new_year(year + 1) - new_year(year) > 365;
  parts[DAY_OF_YEAR] = day + 1;
  for (int length; month < 11 && day >= (length = month_lengths[month] + (month == 1 && is_leap)); month++)
    day -= length;
  parts[YEAR] = (int)year;
  parts[MONTH] = month + 1;
  parts[DAY] = day + 1;
  parts[HOUR] = time / 3600000;
  parts[MINUTE] = time / 60000 % 60;
  parts[SECOND] = time / 1000 % 60;
  parts[MILLISECOND] = time % 1000;
  parts[DAY_OF_WEEK] = (int)((days % 7 + 7 + THURSDAY) % 7) + 1;
}

/* Writes to `out`, if that is not NULL, and counts the length. */
static bool render(const pl_application *call, const int *parts, pl_path format, char *out, size_t *length) {
  static const char letters[PART_COUNT + 1] = "YmdHMSLjw";
  static const int widths[PART_COUNT] = {4, 2, 2, 2, 2, 2, 3, 3, 1};
  *length = 0;
  for (size_t at = 0; at < format.length; at++) {
    char piece[16] = {format.text[at]};
    int width = 1;
    if (piece[0] == '%' && format.text[++at] != '%') {
      char letter = format.text[at];
      const char *known = letter ? strchr(letters, letter) : NULL;
      if (letter && strchr("UGVuzZ", letter))
        return pl_unsupported(call->query, "%%G, %%U, %%V, %%u, %%z or %%Z in %s", call->name);
      if (!known) return pl_refuse(call->query, "The format of %s has an unknown %% code", call->name);
      if (letter == 'Y' && (parts[YEAR] < 0 || parts[YEAR] > 9999))
        return pl_refuse(call->query, "%s needs a year from 0 to 9999", call->name);
      width = snprintf(piece, sizeof piece, "%0*d", widths[known - letters], parts[known - letters]);
    }
    if (out) memcpy(out + *length, piece, (size_t)width);
    *length += (size_t)width;
  }
  return true;
}

bool pl_format_date(const pl_application *call, int64_t ms, pl_value format, pl_value *result) {
  pl_path text = format.type ? (pl_path){pl_string(format), pl_string_length(format)}
                             : pl_path_of("%Y-%m-%dT%H:%M:%S.%LZ");
  int parts[PART_COUNT];
  size_t length;
  split_date(ms, parts);
  char *out = render(call, parts, text, NULL, &length) ? pl_build_string(call->query, length, result) : NULL;
  return out && render(call, parts, text, out, &length);
}

static bool want_moment(const pl_application *call, pl_value value, int64_t *ms) {
  return pl_moment_of(value, ms) || pl_wrong_type(call, "a date", value);
}

static bool part_of(const pl_application *call) {
  int64_t ms;
  int parts[PART_COUNT];
  if (!want_moment(call, call->arguments[0], &ms)) return false;
  split_date(ms, parts);
  return pl_give_integer(call, PL_INT32, parts[call->variant]);
}

enum { FORMAT = 2, ON_NULL };

static bool to_string(const pl_application *call) {
  pl_value date, format = PL_NO_VALUE;
  int64_t ms;
  if (!pl_argument(call, 0, &date) || (pl_is_given(call, FORMAT) && !pl_argument(call, FORMAT, &format)))
    return false;
  if (!pl_is_nullish(format) &&
      !(pl_want_string(call, format) && pl_format_date(call, 0, format, call->result)))
    return false;
  if (pl_is_nullish(date))
    return pl_is_given(call, ON_NULL) ? pl_argument(call, ON_NULL, call->result)
                                      : pl_give(call, PL_NULL_VALUE);
  if (pl_is_given(call, FORMAT) && pl_is_nullish(format)) return pl_give(call, PL_NULL_VALUE);
  return want_moment(call, date, &ms) && pl_format_date(call, ms, format, call->result);
}

static bool parse_options(pl_query *query, pl_expression *expression, pl_value source) {
  pl_value zone = pl_get(source, "timezone");
  if (zone.type && !(zone.type == PL_STRING && pl_is_listed("UTC GMT +00:00 ", pl_string(zone))))
    return pl_unsupported(query, "%s with a timezone other than UTC", expression->op->name);
  return pl_parse_named(query, expression, source);
}

static bool parse_part(pl_query *query, pl_expression *expression, pl_value source) {
  if (source.type == PL_DOCUMENT && pl_first_key(source)[0] != '$')
    return parse_options(query, expression, source);
  if (source.type == PL_ARRAY && pl_count(source) != 1)
    return pl_refuse(query, "%s takes one argument", expression->op->name);
  return pl_parse_listed(query, expression, source);
}

#define PART(name, part)                                                                                     \
  { name, part_of, 1, 2, PL_NULL_IN_NULL_OUT, part, "date timezone ", parse_part }

const pl_operator pl_date_operators[] = {
    PART("$year", YEAR),
    PART("$month", MONTH),
    PART("$dayOfMonth", DAY),
    PART("$hour", HOUR),
    PART("$minute", MINUTE),
    PART("$second", SECOND),
    PART("$millisecond", MILLISECOND),
    PART("$dayOfYear", DAY_OF_YEAR),
    PART("$dayOfWeek", DAY_OF_WEEK),
    {"$dateToString", to_string, 1, 4, PL_LAZY, .keys = "date timezone format onNull ", parse_options},
    {0},
};
