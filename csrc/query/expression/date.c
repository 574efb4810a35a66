/* The date operators. They work only in UTC, since other time zones would need a time zone database. */
#include "query/expression/date.h"

#include <stdio.h>

#include "base/calendar.h"

enum { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND, DAY_OF_YEAR, DAY_OF_WEEK, PART_COUNT };

bool pl_date_ms_of(pl_value value, int64_t *ms) {
  const uint8_t *bytes = value.data;
  switch (value.type) {
    case PL_DATE: *ms = pl_integer(value); return true;
    case PL_TIMESTAMP: *ms = pl_load32(bytes + 4) * INT64_C(1000); return true;
    case PL_OBJECT_ID: *ms = (int32_t)__builtin_bswap32(pl_load32(bytes)) * INT64_C(1000); return true;
    default: return false;
  }
}

static int part_of_date(const pl_date_parts *date, int part) {
  const int parts[PART_COUNT] = {date->year,        date->month,       date->day,
                                 date->hour,        date->minute,      date->second,
                                 date->millisecond, date->day_of_year, date->day_of_week};
  return parts[part];
}

/* Writes to `out`, if that is not NULL, and counts the length. */
static bool render(const pl_operator_call *call, const pl_date_parts *date, pl_path format, char *out,
                   size_t *length) {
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
      if (letter == 'Y' && (date->year < 0 || date->year > 9999))
        return pl_refuse(call->query, "%s needs a year from 0 to 9999", call->name);
      width = snprintf(piece, sizeof piece, "%0*d", widths[known - letters],
                       part_of_date(date, (int)(known - letters)));
    }
    if (out) memcpy(out + *length, piece, (size_t)width);
    *length += (size_t)width;
  }
  return true;
}

bool pl_format_date(const pl_operator_call *call, int64_t ms, pl_value format, pl_value *result) {
  pl_path text = format.type ? (pl_path){pl_string(format), pl_string_length(format)}
                             : pl_path_of("%Y-%m-%dT%H:%M:%S.%LZ");
  pl_date_parts date = pl_split_date(ms);
  size_t length;
  char *out = render(call, &date, text, NULL, &length) ? pl_build_string(call->query, length, result) : NULL;
  return out && render(call, &date, text, out, &length);
}

static bool expect_date(const pl_operator_call *call, pl_value value, int64_t *ms) {
  return pl_date_ms_of(value, ms) || pl_wrong_type(call, "a date", value);
}

static bool part_of(const pl_operator_call *call) {
  int64_t ms;
  if (!expect_date(call, call->arguments[0], &ms)) return false;
  pl_date_parts date = pl_split_date(ms);
  return pl_give_integer(call, PL_INT32, part_of_date(&date, call->variant));
}

enum { FORMAT = 2, ON_NULL };

static bool to_string(const pl_operator_call *call) {
  pl_value date, format = PL_NO_VALUE;
  int64_t ms;
  if (!pl_argument(call, 0, &date) || (pl_is_given(call, FORMAT) && !pl_argument(call, FORMAT, &format)))
    return false;
  if (!pl_is_nullish(format) &&
      !(pl_expect_string(call, format) && pl_format_date(call, 0, format, call->result)))
    return false;
  if (pl_is_nullish(date))
    return pl_is_given(call, ON_NULL) ? pl_argument(call, ON_NULL, call->result)
                                      : pl_give(call, PL_NULL_VALUE);
  if (pl_is_given(call, FORMAT) && pl_is_nullish(format)) return pl_give(call, PL_NULL_VALUE);
  return expect_date(call, date, &ms) && pl_format_date(call, ms, format, call->result);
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
