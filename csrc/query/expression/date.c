/* The operators that take a date apart, and put one together. */
#include "query/expression/date.h"

bool pl_date_ms_of(pl_value value, int64_t *ms) {
  const uint8_t *bytes = value.data;
  switch (value.type) {
    case PL_DATE: *ms = pl_integer(value); return true;
    case PL_TIMESTAMP: *ms = pl_load32(bytes + 4) * INT64_C(1000); return true;
    case PL_OBJECT_ID: *ms = (int32_t)__builtin_bswap32(pl_load32(bytes)) * INT64_C(1000); return true;
    default: return false;
  }
}

bool pl_expect_date(const pl_operator_call *call, pl_value value, int64_t *ms) {
  return pl_date_ms_of(value, ms) || pl_wrong_type(call, "a date", value);
}

bool pl_date_argument(const pl_operator_call *call, size_t index, pl_value *value, bool *is_null) {
  *value = PL_NO_VALUE;
  if (*is_null || !pl_is_given(call, index)) return true;
  if (!pl_argument(call, index, value)) return false;
  *is_null = pl_is_nullish(*value);
  return true;
}

bool pl_zone_argument(const pl_operator_call *call, size_t index, pl_zone **zone, bool *is_null) {
  pl_value name;
  *zone = NULL;
  return pl_date_argument(call, index, &name, is_null) &&
         (pl_is_nullish(name) || pl_find_zone(call->query, name, zone));
}

int pl_part_of_date(const pl_date_parts *date, pl_date_part part) {
  switch (part) {
    case PL_YEAR: return date->year;
    case PL_MONTH: return date->month;
    case PL_DAY: return date->day;
    case PL_HOUR: return date->hour;
    case PL_MINUTE: return date->minute;
    case PL_SECOND: return date->second;
    case PL_MILLISECOND: return date->millisecond;
    case PL_DAY_OF_YEAR: return date->day_of_year;
    case PL_DAY_OF_WEEK: return date->day_of_week;
    case PL_WEEK: return (date->day_of_year - date->day_of_week + 7) / 7; /* 0 until the first Sunday */
    case PL_ISO_YEAR: return pl_iso_date_of(date).year;
    case PL_ISO_WEEK: return pl_iso_date_of(date).week;
    default: return pl_iso_date_of(date).day;
  }
}

static bool split_in_zone(const pl_operator_call *call, pl_zone *zone, int64_t ms, pl_date_parts *date) {
  if (!pl_to_local(call->query, zone, ms, &ms)) return false;
  *date = pl_split_date(ms);
  return true;
}

enum { DATE, TIMEZONE, ISO_8601 };

static bool part_of(const pl_operator_call *call) {
  pl_value value;
  pl_zone *zone;
  pl_date_parts date;
  int64_t ms = 0;
  bool is_null = false;
  if (!pl_date_argument(call, DATE, &value, &is_null) || !(is_null || pl_expect_date(call, value, &ms)) ||
      !pl_zone_argument(call, TIMEZONE, &zone, &is_null))
    return false;
  if (is_null) return pl_give(call, PL_NULL_VALUE);
  pl_date_part part = (pl_date_part)call->variant;
  return split_in_zone(call, zone, ms, &date) &&
         pl_give_integer(call, part == PL_ISO_YEAR ? PL_INT64 : PL_INT32, pl_part_of_date(&date, part));
}

static bool parse_part(pl_query *query, pl_expression *expression, pl_value source) {
  if (source.type == PL_DOCUMENT && pl_first_key(source)[0] != '$')
    return pl_parse_named(query, expression, source);
  if (source.type == PL_ARRAY && pl_count(source) != 1)
    return pl_refuse(query, "%s takes one argument", expression->op->name);
  return pl_parse_listed(query, expression, source);
}

/* The fields of $dateToParts, and the arguments of $dateFromParts. The first three are for the usual
 * calendar, and the next three for ISO weeks. */
#define PART_KEYS "year month day isoWeekYear isoWeek isoDayOfWeek hour minute second millisecond "
enum { YEAR, MONTH, DAY, ISO_YEAR, ISO_WEEK, ISO_DAY, HOUR, MINUTE, SECOND, MILLISECOND, PART_COUNT };

static bool give_parts(const pl_operator_call *call, const pl_date_parts *date, bool is_iso) {
  static const pl_date_part parts[PART_COUNT] = {PL_YEAR,     PL_MONTH,           PL_DAY,  PL_ISO_YEAR,
                                                 PL_ISO_WEEK, PL_ISO_DAY_OF_WEEK, PL_HOUR, PL_MINUTE,
                                                 PL_SECOND,   PL_MILLISECOND};
  pl_builder object = pl_build(call->query, PL_DOCUMENT);
  const char *key = PART_KEYS;
  for (int i = 0; i < PART_COUNT; i++, key += strcspn(key, " ") + 1) {
    uint8_t storage[8];
    pl_value number = pl_integer_value(pl_part_of_date(date, parts[i]), storage);
    if ((i >= HOUR || (i >= ISO_YEAR) == is_iso) && !pl_build_field(&object, key, strcspn(key, " "), number))
      return false;
  }
  return pl_build_finish(&object, call->result);
}

static bool to_parts(const pl_operator_call *call) {
  pl_value value, is_iso;
  pl_zone *zone;
  pl_date_parts date;
  int64_t ms;
  bool is_null = false;
  if (!pl_argument(call, DATE, &value) || !pl_zone_argument(call, TIMEZONE, &zone, &is_null) ||
      !pl_date_argument(call, ISO_8601, &is_iso, &is_null))
    return false;
  if (!pl_is_nullish(is_iso) && is_iso.type != PL_BOOLEAN)
    return pl_wrong_type(call, "true or false as 'iso8601'", is_iso);
  if (is_null || pl_is_nullish(value)) return pl_give(call, PL_NULL_VALUE);
  return pl_expect_date(call, value, &ms) && split_in_zone(call, zone, ms, &date) &&
         give_parts(call, &date, pl_is_true(is_iso));
}

/* Each part but the year may go beyond its usual range, and then carries. */
static bool read_parts(const pl_operator_call *call, int first, int last, int64_t *parts, bool *is_null) {
  for (int i = first; i <= last; i++) {
    pl_value value;
    if (!pl_date_argument(call, (size_t)i, &value, is_null)) return false;
    parts[i] = i < HOUR;
    if (pl_is_nullish(value)) continue;
    if (!pl_whole(value, &parts[i])) return pl_refuse(call->query, "%s needs whole numbers", call->name);
    if (i < SECOND && i != YEAR && i != ISO_YEAR && (parts[i] < INT16_MIN || parts[i] > INT16_MAX))
      return pl_refuse(call->query, "%s needs parts from %d to %d", call->name, INT16_MIN, INT16_MAX);
  }
  return true;
}

static int64_t days_of(const int64_t *parts, bool is_iso) {
  if (is_iso) return pl_days_of_iso_date((int)parts[ISO_YEAR], (int)parts[ISO_WEEK], (int)parts[ISO_DAY]);
  int year = (int)(parts[YEAR] + pl_floor_divide(parts[MONTH] - 1, 12));
  return pl_days_since_1970(year, (int)pl_floor_remainder(parts[MONTH] - 1, 12) + 1, 1) + parts[DAY] - 1;
}

static bool from_parts(const pl_operator_call *call) {
  int64_t parts[PART_COUNT] = {0}, ms, microseconds;
  pl_zone *zone;
  bool is_null = false, is_iso = pl_is_given(call, ISO_YEAR);
  if (!read_parts(call, HOUR, MILLISECOND, parts, &is_null) ||
      !pl_zone_argument(call, PART_COUNT, &zone, &is_null) ||
      !read_parts(call, YEAR, ISO_DAY, parts, &is_null))
    return false;
  if (is_null) return pl_give(call, PL_NULL_VALUE);
  int64_t year = parts[is_iso ? ISO_YEAR : YEAR];
  if (year < 1 || year > 9999) return pl_refuse(call->query, "%s needs a year from 1 to 9999", call->name);
  int64_t rest = ((days_of(parts, is_iso) * 24 + parts[HOUR]) * 60 + parts[MINUTE]) * 60000;
  if (__builtin_mul_overflow(parts[MILLISECOND], 1000, &microseconds)) /* MongoDB counts in these */
    return pl_fail_date_range(call->query);
  if (__builtin_mul_overflow(parts[SECOND], 1000, &ms) ||
      __builtin_add_overflow(ms, rest + parts[MILLISECOND], &ms))
    return pl_fail_date_range(call->query);
  return pl_from_local(call->query, zone, ms, NULL, &ms) && pl_give_integer(call, PL_DATE, ms);
}

static bool parse_from_parts(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_parse_named(query, expression, source)) return false;
  pl_expression **given = expression->arguments;
  bool is_usual = given[YEAR] || given[MONTH] || given[DAY];
  bool is_iso = given[ISO_YEAR] || given[ISO_WEEK] || given[ISO_DAY];
  return (is_usual != is_iso && (given[YEAR] || given[ISO_YEAR])) ||
         pl_refuse(query, "$dateFromParts needs a 'year' or an 'isoWeekYear', and cannot mix their parts");
}

#define PART(name, part)                                                                                     \
  { name, part_of, 1, 2, PL_LAZY, part, "date timezone ", parse_part }

const pl_operator pl_date_operators[] = {
    PART("$year", PL_YEAR),
    PART("$month", PL_MONTH),
    PART("$dayOfMonth", PL_DAY),
    PART("$hour", PL_HOUR),
    PART("$minute", PL_MINUTE),
    PART("$second", PL_SECOND),
    PART("$millisecond", PL_MILLISECOND),
    PART("$dayOfYear", PL_DAY_OF_YEAR),
    PART("$dayOfWeek", PL_DAY_OF_WEEK),
    PART("$week", PL_WEEK),
    PART("$isoWeekYear", PL_ISO_YEAR),
    PART("$isoWeek", PL_ISO_WEEK),
    PART("$isoDayOfWeek", PL_ISO_DAY_OF_WEEK),
    {"$dateToParts", to_parts, 1, 3, PL_LAZY, .keys = "date timezone iso8601 "},
    {"$dateFromParts", from_parts, 0, PART_COUNT + 1, PL_LAZY, .keys = PART_KEYS "timezone ",
     parse_from_parts},
    {0},
};
