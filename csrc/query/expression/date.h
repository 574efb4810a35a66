/* What the date operators share. */
#ifndef PLUMAGE_QUERY_EXPRESSION_DATE_H
#define PLUMAGE_QUERY_EXPRESSION_DATE_H

#include "base/calendar.h"
#include "query/date/zone.h"
#include "query/expression/operator.h"

typedef enum {
  PL_YEAR,
  PL_MONTH,
  PL_DAY,
  PL_HOUR,
  PL_MINUTE,
  PL_SECOND,
  PL_MILLISECOND,
  PL_DAY_OF_YEAR,
  PL_DAY_OF_WEEK,
  PL_WEEK,
  PL_ISO_YEAR,
  PL_ISO_WEEK,
  PL_ISO_DAY_OF_WEEK
} pl_date_part;

int pl_part_of_date(const pl_date_parts *date, pl_date_part part);

/* The milliseconds of a date, a timestamp or an ObjectId. For any other value the first returns false, and
 * the second fails. */
bool pl_date_ms_of(pl_value value, int64_t *ms);
bool pl_expect_date(const pl_operator_call *call, pl_value value, int64_t *ms);

/* Evaluates an optional argument. If it is null or missing, sets *is_null. Once that is set, nothing more is
 * evaluated. */
bool pl_date_argument(const pl_operator_call *call, size_t index, pl_value *value, bool *is_null);

/* The same for a timezone, which is UTC if it was left out. */
bool pl_zone_argument(const pl_operator_call *call, size_t index, pl_zone **zone, bool *is_null);

/* A date as ISO 8601 text, in UTC. */
bool pl_format_date(const pl_operator_call *call, int64_t ms, pl_value *result);

/* Gives the date that a string spells. `format` may be missing. */
bool pl_give_parsed_date(const pl_operator_call *call, pl_value string, pl_value format, pl_zone *zone);

#endif
