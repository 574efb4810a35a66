#ifndef PLUMAGE_QUERY_EXPRESSION_DATE_H
#define PLUMAGE_QUERY_EXPRESSION_DATE_H

#include "query/expression/operator.h"

/* The milliseconds of a date, a timestamp or an ObjectId. False for any other value. */
bool pl_date_ms_of(pl_value value, int64_t *ms);

/* The text of a date in UTC, by a format of $dateToString; as ISO 8601 if `format` is missing. */
bool pl_format_date(const pl_operator_call *call, int64_t ms, pl_value format, pl_value *result);

#endif
