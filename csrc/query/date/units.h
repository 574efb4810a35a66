/* Counting in units of time: adding them to a date, counting them between two, and truncating to them. */
#ifndef PLUMAGE_QUERY_DATE_UNITS_H
#define PLUMAGE_QUERY_DATE_UNITS_H

#include "query/date/zone.h"

typedef enum {
  PL_UNIT_YEAR,
  PL_UNIT_QUARTER,
  PL_UNIT_MONTH,
  PL_UNIT_WEEK,
  PL_UNIT_DAY,
  PL_UNIT_HOUR,
  PL_UNIT_MINUTE,
  PL_UNIT_SECOND,
  PL_UNIT_MILLISECOND
} pl_time_unit;

/* `owner` is the operator's name, for the message. */
bool pl_time_unit_parse(pl_query *query, const char *owner, pl_value name, pl_time_unit *unit);

/* The usual length of a unit; 0 for those longer than a week. */
int64_t pl_time_unit_ms(pl_time_unit unit);

/* Days and longer units keep the local time of day. A day that the new month lacks becomes its last. */
bool pl_date_add(pl_query *query, pl_zone *zone, pl_time_unit unit, int64_t amount, int64_t *ms);

/* Where the boundaries between units lie. */
typedef struct {
  pl_zone *zone;
  pl_time_unit unit;
  int start_of_week; /* in days after Sunday */
} pl_time_scale;

/* The number of boundaries that lie between two dates. */
bool pl_date_difference(pl_query *query, const pl_time_scale *scale, int64_t from, int64_t to,
                        int64_t *count);

/* Goes back to the start of a bin of `size` units. The bins are counted from the start of the year 2000. */
bool pl_date_truncate(pl_query *query, const pl_time_scale *scale, int64_t size, int64_t *ms);

#endif
