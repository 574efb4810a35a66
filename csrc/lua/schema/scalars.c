/* The keywords about numbers, sizes and text. */
#include <float.h>
#include <math.h>

#include "base/number.h"
#include "lua/schema/run.h"

enum { BYTES_PER_STEP = 8 };

bool pl_check_range(pl_run *run, const pl_rule *rule, pl_place *place) {
  if (run->mode & PL_MODE_AMOUNT) return true;
  if (place->datum.kinds == PL_IS_OTHER && lua_type(run->L, place->slot) != LUA_TNUMBER) return true;
  return (!isnan(place->datum.number.value) &&
          pl_number_compare(place->datum.number, rule->limit) & rule->count) ||
         pl_run_fail(run, rule, place, 0);
}

bool pl_check_multiple(pl_run *run, const pl_rule *rule, pl_place *place) {
  pl_number number = place->datum.number, unit = rule->limit;
  /* Decimal fractions are not exact in binary, yet 19.99 is a multiple of 0.01. */
  double times = number.value / unit.value;
  bool valid = number.is_exact && unit.is_exact ? number.integer % unit.integer == 0
                                                : fabs(times - round(times)) <= fabs(times) * 2 * DBL_EPSILON;
  return valid || pl_run_fail(run, rule, place, 0);
}

static int64_t count_characters(pl_run *run, const pl_place *place) {
  pl_text_space space;
  size_t length;
  const char *text = pl_datum_text(run->L, place->slot, &place->datum, space, &length);
  int64_t count = 0;
  for (size_t i = 0; i < length; i++) count += (text[i] & 0xC0) != 0x80;
  run->steps -= (int64_t)(length / BYTES_PER_STEP);
  return count;
}

static int64_t count_members(pl_run *run, const pl_place *place) {
  int64_t count = 0;
  for (lua_pushnil(run->L); lua_next(run->L, place->slot); lua_pop(run->L, 1)) count++;
  run->steps -= count;
  return count;
}

/* An array into which a patch's path leads is at least this long. */
static int64_t length_on_path(lua_State *L, const pl_place *place) {
  int64_t position = 0;
  size_t length;
  for (lua_pushnil(L); lua_next(L, place->slot); lua_pop(L, 1)) {
    const char *key = lua_tolstring(L, -2, &length);
    if (!pl_parse_integer(key, length, &position)) position = 0;
  }
  return position + (position < INT64_MAX);
}

bool pl_check_count(pl_run *run, const pl_rule *rule, pl_place *place) {
  unsigned kinds = place->datum.kinds;
  int64_t size = kinds == PL_IS_STRING   ? count_characters(run, place)
                 : kinds == PL_IS_ARRAY  ? (int64_t)place->datum.length
                 : kinds == PL_IS_OBJECT ? count_members(run, place)
                                         : length_on_path(run->L, place);
  return pl_number_compare((pl_number){(double)size, size, true}, rule->limit) & rule->count ||
         pl_run_fail(run, rule, place, 0);
}

bool pl_search(pl_run *run, const pl_rule *rule, const pl_place *place, const char *text, size_t length) {
  int64_t steps;
  if (run->stopped) return false;
  pl_pattern_result result = pl_pattern_search(rule->pattern, text, length, &steps);
  if (result == PL_PATTERN_CUT_OFF) return pl_run_stop(run, rule, place, "pattern");
  return pl_run_spend(run, rule, place, steps) && result == PL_PATTERN_FOUND;
}

bool pl_check_pattern(pl_run *run, const pl_rule *rule, pl_place *place) {
  pl_text_space space;
  size_t length;
  const char *text = pl_datum_text(run->L, place->slot, &place->datum, space, &length);
  return pl_search(run, rule, place, text, length) || pl_run_fail(run, rule, place, 0);
}

/* A date outside the years 0 to 9999 goes to clients in a form that RFC 3339 lacks, and they send it back. */
static bool is_far_date(const char *text, size_t length) {
  int64_t ms;
  pl_text_space written;
  return pl_iso8601_parse(text, length, &ms) && pl_iso8601_format(ms, written) == length &&
         memcmp(written, text, length) == 0;
}

bool pl_check_format(pl_run *run, const pl_rule *rule, pl_place *place) {
  /* `convert` turns a "date" into a date value, whose text has a time. It must pass if it is validated
   * again. */
  if (place->datum.box.type == PL_DATE && strncmp(rule->format->name, "date", 4) == 0) return true;
  pl_text_space space;
  size_t length;
  const char *text = pl_datum_text(run->L, place->slot, &place->datum, space, &length);
  run->steps -= (int64_t)length;
  return pl_format_matches(rule->format, text, length) || (rule->count && is_far_date(text, length)) ||
         pl_run_fail(run, rule, place, 0);
}
