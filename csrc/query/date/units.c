#include "query/date/units.h"

#include "base/calendar.h"

enum { FIRST_SUNDAY = 3 /* in days since 1970 */, MOST_YEARS = 600 * 1000 * 1000 };

#define START_OF_2000 INT64_C(946684800000)
#define LARGEST_BIN_OF_DAYS INT64_C(100000000000)

static const struct {
  const char *name;
  int32_t ms, months;
} units[] = {
    {"year", 0, 12},           {"quarter", 0, 3},    {"month", 0, 1},      {"week", 7 * PL_MS_PER_DAY, 0},
    {"day", PL_MS_PER_DAY, 0}, {"hour", 3600000, 0}, {"minute", 60000, 0}, {"second", 1000, 0},
    {"millisecond", 1, 0},
};

bool pl_time_unit_parse(pl_query *query, const char *owner, pl_value name, pl_time_unit *unit) {
  bool is_word = name.type == PL_STRING && strlen(pl_string(name)) == pl_string_length(name);
  for (*unit = PL_UNIT_YEAR; is_word && *unit <= PL_UNIT_MILLISECOND; ++*unit)
    if (strcmp(pl_string(name), units[*unit].name) == 0) return true;
  return pl_refuse(
      query, "%s needs a unit: year, quarter, month, week, day, hour, minute, second or millisecond", owner);
}

int64_t pl_time_unit_ms(pl_time_unit unit) {
  return units[unit].ms;
}

static bool add_multiple(pl_query *query, int64_t amount, int64_t size, int64_t *ms) {
  /* In two halves, because the product alone may overflow where the sum does not. */
  int64_t half;
  return (!__builtin_mul_overflow(amount / 2, size, &half) && !__builtin_add_overflow(*ms, half, ms) &&
          !__builtin_add_overflow(*ms, half, ms) && !__builtin_add_overflow(*ms, amount % 2 * size, ms)) ||
         pl_fail_date_range(query);
}

static bool add_months(pl_query *query, int64_t amount, int size, int64_t *local) {
  int64_t most = (int64_t)MOST_YEARS * 12 / size;
  if (amount > most || amount < -most) return pl_fail_date_range(query);
  pl_date_parts date = pl_split_date(*local);
  int64_t months = (int64_t)date.year * 12 + date.month - 1 + amount * size;
  int year = (int)pl_floor_divide(months, 12), month = (int)pl_floor_remainder(months, 12) + 1;
  int last_day = pl_days_in_month(year, month);
  int64_t day = pl_days_since_1970(year, month, date.day < last_day ? date.day : last_day);
  return add_multiple(query, day - pl_floor_divide(*local, PL_MS_PER_DAY), PL_MS_PER_DAY, local);
}

bool pl_date_add(pl_query *query, pl_zone *zone, pl_time_unit unit, int64_t amount, int64_t *ms) {
  if (unit > PL_UNIT_DAY || amount == 0) return add_multiple(query, amount, units[unit].ms, ms);
  int64_t origin = *ms, local;
  return pl_to_local(query, zone, origin, &local) &&
         (units[unit].months ? add_months(query, amount, units[unit].months, &local)
                             : add_multiple(query, amount, units[unit].ms, &local)) &&
         pl_from_local(query, zone, local, &origin, ms);
}

/* Numbers the units, so that each has the number after that of the one before. */
static int64_t number_of(const pl_time_scale *scale, int64_t local) {
  if (units[scale->unit].months) {
    pl_date_parts date = pl_split_date(local);
    return pl_floor_divide((int64_t)date.year * 12 + date.month - 1, units[scale->unit].months);
  }
  if (scale->unit != PL_UNIT_WEEK) return pl_floor_divide(local, units[scale->unit].ms);
  return pl_floor_divide(pl_floor_divide(local, PL_MS_PER_DAY) - FIRST_SUNDAY - scale->start_of_week, 7);
}

bool pl_date_difference(pl_query *query, const pl_time_scale *scale, int64_t from, int64_t to,
                        int64_t *count) {
  if (scale->unit == PL_UNIT_MILLISECOND)
    return !__builtin_sub_overflow(to, from, count) || pl_fail_date_range(query);
  int64_t local_from, local_to;
  if (!pl_to_local(query, scale->zone, from, &local_from) || !pl_to_local(query, scale->zone, to, &local_to))
    return false;
  *count = number_of(scale, local_to) - number_of(scale, local_from);
  /* The hours that a change of the clocks skips or repeats did not pass. */
  if (scale->unit > PL_UNIT_DAY) *count -= ((local_to - to) - (local_from - from)) / units[scale->unit].ms;
  return true;
}

static bool truncate_to_ms(pl_query *query, int64_t origin, int64_t size, int64_t unit_ms, int64_t *ms) {
  int64_t distance;
  return (!__builtin_mul_overflow(size, unit_ms, &size) && !__builtin_sub_overflow(*ms, origin, &distance) &&
          !__builtin_sub_overflow(*ms, pl_floor_remainder(distance, size), ms)) ||
         pl_fail_date_range(query);
}

bool pl_date_truncate(pl_query *query, const pl_time_scale *scale, int64_t size, int64_t *ms) {
  pl_assert(size > 0);
  int64_t local_origin = START_OF_2000, shifted, local;
  if (scale->unit == PL_UNIT_WEEK) /* 2000 began on a Saturday */
    local_origin += (int64_t)((scale->start_of_week + 1) % 7) * PL_MS_PER_DAY;
  if (!pl_to_local(query, scale->zone, START_OF_2000, &shifted)) return false;
  int64_t origin = local_origin - (shifted - START_OF_2000);
  if (scale->unit > PL_UNIT_DAY) return truncate_to_ms(query, origin, size, units[scale->unit].ms, ms);
  if (size > LARGEST_BIN_OF_DAYS) return pl_refuse(query, "The binSize of $dateTrunc is too large");
  if (!pl_to_local(query, scale->zone, *ms, &local)) return false;
  int64_t count = number_of(scale, local) - number_of(scale, local_origin);
  *ms = origin;
  return pl_date_add(query, scale->zone, scale->unit, count - pl_floor_remainder(count, size), ms);
}
