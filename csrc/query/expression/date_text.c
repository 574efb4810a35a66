/* Dates to text, and from it. */
#include <stdio.h>
#include <stdlib.h>

#include "query/date/parse.h"
#include "query/expression/convert.h"
#include "query/expression/date.h"

/* The first are in the order of pl_date_part. */
static const char format_codes[] = "YmdHMSLjwUGVuzZ%";

enum { PIECE_SIZE = 16 };

static int write_code(char code, const pl_date_parts *date, int offset_minutes, char out[PIECE_SIZE]) {
  static const int widths[] = {4, 2, 2, 2, 2, 2, 3, 3, 1, 2, 4, 2, 1};
  if (code == '%') return snprintf(out, PIECE_SIZE, "%%");
  if (code == 'Z') return snprintf(out, PIECE_SIZE, "%d", offset_minutes);
  if (code == 'z')
    return snprintf(out, PIECE_SIZE, "%c%02d%02d", offset_minutes < 0 ? '-' : '+', abs(offset_minutes) / 60,
                    abs(offset_minutes) % 60);
  pl_date_part part = (pl_date_part)(strchr(format_codes, code) - format_codes);
  int number = pl_part_of_date(date, part);
  return number < 0 || number > 9999 ? -1 : snprintf(out, PIECE_SIZE, "%0*d", widths[part], number);
}

static bool format_in_zone(const pl_operator_call *call, pl_zone *zone, int64_t ms, pl_path format,
                           pl_value *result) {
  pl_query *query = call->query;
  int64_t local;
  if (!pl_to_local(query, zone, ms, &local) || !pl_work(query, format.length)) return false;
  pl_date_parts date = pl_split_date(local);
  size_t start = query->stack.length;
  for (size_t at = 0; at < format.length; at++) {
    char piece[PIECE_SIZE] = {format.text[at]};
    int width =
        piece[0] == '%' ? write_code(format.text[++at], &date, (int)((local - ms) / 60000), piece) : 1;
    if (width < 0) return pl_refuse(query, "%s needs a year from 0 to 9999", call->name);
    pl_buffer_add(&query->stack, piece, (size_t)width);
  }
  if (!pl_check_buffer(query, &query->stack, PL_MAX_VALUE_SIZE)) return false;
  size_t length = query->stack.length - start;
  query->stack.length = start;
  char *out = pl_build_string(query, length, result);
  if (out && length) memcpy(out, query->stack.data + start, length);
  return out != NULL;
}

#define ISO_FORMAT pl_path_of("%Y-%m-%dT%H:%M:%S.%LZ")

bool pl_format_date(const pl_operator_call *call, int64_t ms, pl_value *result) {
  return format_in_zone(call, NULL, ms, ISO_FORMAT, result);
}

enum { INPUT, TIMEZONE, FORMAT, ON_NULL, ON_ERROR };

/* Checks the format even if there is no date. It is missing if left out, and null if its value is missing. */
static bool format_argument(const pl_operator_call *call, const char *codes, pl_value *format) {
  bool is_null = false;
  if (!pl_date_argument(call, FORMAT, format, &is_null)) return false;
  if (is_null) *format = PL_NULL_VALUE;
  if (pl_is_nullish(*format)) return true;
  if (!pl_expect_string(call, *format) || !pl_work_on(call->query, *format)) return false;
  const char *text = pl_string(*format);
  for (size_t at = 0; at < pl_string_length(*format); at++)
    if (text[at] == '%' && (!text[++at] || !strchr(codes, text[at])))
      return pl_refuse(call->query, "The format of %s has an unknown %% code", call->name);
  return true;
}

static bool to_string(const pl_operator_call *call) {
  pl_value date, format;
  pl_zone *zone;
  int64_t ms;
  bool is_null = false;
  if (!pl_argument(call, INPUT, &date) || !format_argument(call, format_codes, &format) ||
      !pl_zone_argument(call, TIMEZONE, &zone, &is_null))
    return false;
  if (pl_is_nullish(date)) return pl_give_argument_or_null(call, ON_NULL);
  if (is_null || format.type == PL_NULL) return pl_give(call, PL_NULL_VALUE);
  pl_path text = format.type ? (pl_path){pl_string(format), pl_string_length(format)} : ISO_FORMAT;
  return pl_expect_date(call, date, &ms) && format_in_zone(call, zone, ms, text, call->result);
}

static bool has_nul(pl_value string) {
  return strlen(pl_string(string)) != pl_string_length(string);
}

bool pl_give_parsed_date(const pl_operator_call *call, pl_value string, pl_value format, pl_zone *zone) {
  pl_query *query = call->query;
  pl_written_date date;
  if (!pl_work(query, string.size)) return false;
  pl_date_verdict verdict = !format.type ? pl_parse_date(pl_string(string), pl_string_length(string), &date)
                            : has_nul(string) || has_nul(format)
                                ? PL_DATE_UNKNOWN
                                : pl_parse_date_by_format(pl_string(string), pl_string(format), &date);
  if (verdict == PL_DATE_UNKNOWN) return pl_unsupported(query, "%s on a date in this form", call->name);
  if (verdict == PL_DATE_INVALID)
    return pl_fail_conversion(query, "%s cannot read this text as a date", call->name);
  if (date.has_offset && zone)
    return pl_fail_conversion(query, "%s cannot take both a timezone and text that has one", call->name);
  int64_t hours = pl_days_since_1970(date.year, date.month, date.day) * 24 + date.hour, ms;
  int64_t local = ((hours * 60 + date.minute) * 60 + date.second) * 1000;
  if (!pl_from_local(query, zone, local - date.offset, NULL, &ms)) return false;
  return pl_give_integer(call, PL_DATE, (ms * 1000 + date.microsecond) / 1000); /* rounds towards 1970 */
}

static bool from_string(const pl_operator_call *call) {
  pl_value string, format;
  pl_zone *zone;
  bool is_null = false;
  if (!pl_argument(call, INPUT, &string) || !format_argument(call, PL_DATE_PARSE_CODES, &format) ||
      !pl_zone_argument(call, TIMEZONE, &zone, &is_null))
    return false;
  if (pl_is_nullish(string)) return pl_give_argument_or_null(call, ON_NULL);
  if (string.type != PL_STRING)
    return pl_fail_conversion(call->query, "%s needs a string, not %s", call->name,
                              pl_type_name(string.type)) ||
           pl_recover(call, ON_ERROR);
  if (is_null || format.type == PL_NULL) return pl_give(call, PL_NULL_VALUE);
  return pl_give_parsed_date(call, string, format, zone) || pl_recover(call, ON_ERROR);
}

const pl_operator pl_date_text_operators[] = {
    {"$dateToString", to_string, 1, 4, PL_LAZY, .keys = "date timezone format onNull "},
    {"$dateFromString", from_string, 1, 5, PL_LAZY, .keys = "dateString timezone format onNull onError "},
    {0},
};
