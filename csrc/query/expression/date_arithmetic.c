/* $dateAdd, $dateSubtract, $dateDiff and $dateTrunc. Their arguments are evaluated in MongoDB's order, which
 * decides whether a null or a mistake is met first. */

#include "base/names.h"
#include "query/date/units.h"
#include "query/expression/date.h"

enum { FORWARDS, BACKWARDS };

static bool move(const pl_operator_call *call) {
  enum { DATE, UNIT, AMOUNT, TIMEZONE };
  pl_value given[TIMEZONE];
  pl_zone *zone;
  bool is_null = false;
  for (size_t i = 0; i < TIMEZONE; i++)
    if (!pl_date_argument(call, i, &given[i], &is_null)) return false;
  if (!pl_zone_argument(call, TIMEZONE, &zone, &is_null)) return false;
  if (is_null) return pl_give(call, PL_NULL_VALUE);
  pl_time_unit unit;
  int64_t ms, amount;
  if (!pl_expect_date(call, given[DATE], &ms) ||
      !pl_time_unit_parse(call->query, call->name, given[UNIT], &unit))
    return false;
  if (!pl_whole(given[AMOUNT], &amount)) return pl_refuse(call->query, "%s needs a whole amount", call->name);
  if (call->variant == BACKWARDS && __builtin_sub_overflow(0, amount, &amount))
    return pl_fail_date_range(call->query);
  if (ms % 1000 < 0 && unit != PL_UNIT_MILLISECOND) /* MongoDB 6.0 loses a second here */
    return pl_unsupported(call->query, "%s on a date before 1970 that has milliseconds", call->name);
  return pl_date_add(call->query, zone, unit, amount, &ms) && pl_give_integer(call, PL_DATE, ms);
}

static bool parse_weekday(const pl_operator_call *call, pl_value name, int *day) {
  static const char *const days[] = {"sunday",   "monday", "tuesday", "wednesday",
                                     "thursday", "friday", "saturday"};
  size_t length = name.type == PL_STRING ? pl_string_length(name) : 0;
  for (*day = 0; *day < 7; ++*day)
    if ((length == 3 || length == strlen(days[*day])) &&
        pl_equal_without_case(pl_string(name), days[*day], length))
      return true;
  return pl_refuse(call->query, "%s needs the name of a day as 'startOfWeek'", call->name);
}

/* $dateDiff and $dateTrunc have three arguments of their own, one of which is the unit, and then these. */
enum { START_OF_WEEK = 3, SCALE_TIMEZONE };

static bool read_scale(const pl_operator_call *call, size_t unit, pl_value *given, pl_time_scale *scale,
                       bool *is_null) {
  pl_value start = PL_NO_VALUE;
  *scale = (pl_time_scale){0};
  for (size_t i = 0; i < START_OF_WEEK; i++)
    if (!pl_date_argument(call, i, &given[i], is_null)) return false;
  bool is_week = given[unit].type == PL_STRING && strcmp(pl_string(given[unit]), "week") == 0;
  if ((is_week && !pl_date_argument(call, START_OF_WEEK, &start, is_null)) ||
      !pl_zone_argument(call, SCALE_TIMEZONE, &scale->zone, is_null))
    return false;
  return *is_null || (pl_time_unit_parse(call->query, call->name, given[unit], &scale->unit) &&
                      (!start.type || parse_weekday(call, start, &scale->start_of_week)));
}

static bool difference(const pl_operator_call *call) {
  enum { START, END, UNIT };
  pl_value given[START_OF_WEEK];
  pl_time_scale scale;
  int64_t from, to, count;
  bool is_null = false;
  if (!read_scale(call, UNIT, given, &scale, &is_null)) return false;
  if (is_null) return pl_give(call, PL_NULL_VALUE);
  return pl_expect_date(call, given[START], &from) && pl_expect_date(call, given[END], &to) &&
         pl_date_difference(call->query, &scale, from, to, &count) && pl_give_integer(call, PL_INT64, count);
}

static bool truncate_date(const pl_operator_call *call) {
  enum { DATE, UNIT, BIN_SIZE };
  pl_value given[START_OF_WEEK];
  pl_time_scale scale;
  int64_t ms, size = 1;
  bool is_null = false;
  if (!read_scale(call, UNIT, given, &scale, &is_null)) return false;
  if (is_null) return pl_give(call, PL_NULL_VALUE);
  if (given[BIN_SIZE].type && !(pl_whole(given[BIN_SIZE], &size) && size > 0))
    return pl_refuse(call->query, "%s needs a whole, positive binSize", call->name);
  return pl_expect_date(call, given[DATE], &ms) && pl_date_truncate(call->query, &scale, size, &ms) &&
         pl_give_integer(call, PL_DATE, ms);
}

const pl_operator pl_date_arithmetic_operators[] = {
    {"$dateAdd", move, 3, 4, PL_LAZY, FORWARDS, .keys = "startDate unit amount timezone "},
    {"$dateSubtract", move, 3, 4, PL_LAZY, BACKWARDS, .keys = "startDate unit amount timezone "},
    {"$dateDiff", difference, 3, 5, PL_LAZY, .keys = "startDate endDate unit startOfWeek timezone "},
    {"$dateTrunc", truncate_date, 2, 5, PL_LAZY, .keys = "date unit binSize startOfWeek timezone "},
    {0},
};
