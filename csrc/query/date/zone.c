#include "query/date/zone.h"

#include "base/calendar.h"
#include "base/libraries.h"
#include "query/date/zone_library.h"

enum { HOUR = 3600000, MINUTE = 60000, OPEN_WORK = 2048, LOOKUP_WORK = 256 };

/* ICU's calendar ends a little beyond this. */
enum { LAST_YEAR = 1000000 };

struct pl_zone {
  pl_zone *next;
  pl_value name;
  const pl_zone_library *library;
  void *rules;           /* NULL for a fixed offset */
  pl_zone_period period; /* the last one that was looked up */
  bool lacks_history;
};

static int two_digits(const char *text) {
  return strspn(text, "0123456789") >= 2 ? (text[0] - '0') * 10 + (text[1] - '0') : -1;
}

/* +hh, +hhmm or +hh:mm */
static bool parse_offset(const char *text, size_t length, int32_t *offset) {
  if ((text[0] != '+' && text[0] != '-') || !(length == 3 || length == 5 || (length == 6 && text[3] == ':')))
    return false;
  int hours = two_digits(text + 1), minutes = length == 3 ? 0 : two_digits(text + length - 2);
  *offset = (hours * HOUR + minutes * MINUTE) * (text[0] == '-' ? -1 : 1);
  return hours >= 0 && minutes >= 0;
}

static void release(void *object) {
  pl_zone *zone = object;
  if (zone->rules) zone->library->close(zone->rules);
}

static bool open_rules(pl_query *query, pl_zone *zone) {
  const char *name = pl_string(zone->name);
  if (strlen(name) == pl_string_length(zone->name)) {
    zone->library = pl_load_library(PL_ZONE_LIBRARY, query->error);
    if (!zone->library || !pl_defer(query, release, zone) ||
        !zone->library->open(name, &zone->rules, query->error))
      return false;
  }
  if (!zone->rules) return pl_refuse(query, "Unknown timezone: use a name such as Europe/Paris, or +01:00");
  zone->lacks_history = zone->library->lacks_history(name);
  return pl_work(query, OPEN_WORK);
}

bool pl_find_zone(pl_query *query, pl_value name, pl_zone **zone) {
  if (name.type != PL_STRING)
    return pl_refuse(query, "A timezone must be a string, not %s", pl_type_name(name.type));
  for (*zone = query->zones; *zone; *zone = (*zone)->next) {
    if (pl_identical((*zone)->name, name)) return true;
    if (!pl_work(query, 1)) return false;
  }
  int32_t offset = 0;
  bool is_fixed = parse_offset(pl_string(name), pl_string_length(name), &offset);
  if (is_fixed && offset == 0) return true;
  is_fixed |=
      pl_string_length(name) == 3 && pl_is_listed("UTC GMT ", pl_string(name)); /* these need no ICU */
  *zone = pl_new(query, sizeof **zone);
  if (!*zone || !pl_copy(query, &query->arena, &name)) return false;
  **zone = (pl_zone){.next = query->zones, .name = name, .period.offset = offset};
  if (!is_fixed && !open_rules(query, *zone)) return false;
  query->zones = *zone;
  return true;
}

static bool find_period(pl_query *query, pl_zone *zone, int64_t ms, pl_zone_period *period) {
  int64_t limit = (int64_t)LAST_YEAR * 365 * PL_MS_PER_DAY;
  if (zone->rules && (ms > limit || ms < -limit))
    return pl_unsupported(query, "a named timezone %d years from now", LAST_YEAR);
  if (zone->lacks_history && ms < 0) return pl_unsupported(query, "%s", "this timezone before 1970");
  if (zone->rules && (ms < zone->period.start || ms >= zone->period.end) &&
      !(zone->library->find_period(zone->rules, ms, &zone->period, query->error) &&
        pl_work(query, LOOKUP_WORK)))
    return false;
  *period = zone->period;
  return true;
}

bool pl_to_local(pl_query *query, pl_zone *zone, int64_t ms, int64_t *local) {
  pl_zone_period period = {0};
  if (zone && !find_period(query, zone, ms, &period)) return false;
  return !__builtin_add_overflow(ms, period.offset, local) ||
         pl_unsupported(query, "%s", "a timezone at the very end of the range of dates");
}

/* Near the end of summer time, MongoDB looks two hours towards the side that the origin is on. No origin
 * counts as winter. */
static bool follow_origin(pl_query *query, pl_zone *zone, int64_t local, const int64_t *origin,
                          const pl_zone_period *guess, pl_zone_period *chosen) {
  pl_zone_period from = {0}, near;
  if (origin && !find_period(query, zone, *origin, &from)) return false;
  bool looks_back = guess->offset >= 0 && from.is_summer && !guess->is_summer;
  bool looks_ahead = guess->offset <= 0 && !from.is_summer && guess->is_summer;
  if (!looks_back && !looks_ahead) return true;
  if (!find_period(query, zone, local - guess->offset + (looks_back ? -2 * HOUR : 2 * HOUR), &near))
    return false;
  if (looks_back ? local - near.offset < chosen->start : local - near.offset >= near.start) *chosen = near;
  return true;
}

/* The first guess at the offset reads the local time as UTC, and the second applies the first. A time that
 * the clocks skip is taken with the offset from before the change. */
bool pl_from_local(pl_query *query, pl_zone *zone, int64_t local, const int64_t *origin, int64_t *ms) {
  pl_zone_period guess = {0}, chosen;
  if (zone && !find_period(query, zone, local, &guess)) return false;
  if (!zone || !zone->rules)
    return !__builtin_sub_overflow(local, guess.offset, ms) || pl_fail_date_range(query);
  if (!find_period(query, zone, local - guess.offset, &chosen)) return false;
  if (chosen.offset == guess.offset && !follow_origin(query, zone, local, origin, &guess, &chosen))
    return false;
  bool is_skipped = local - guess.offset >= chosen.start && local - chosen.offset < chosen.start;
  *ms = local - (is_skipped ? guess.offset : chosen.offset);
  return true;
}
