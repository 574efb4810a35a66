/* Reading dates from text. MongoDB has PHP's parser for this, which knows hundreds of forms. */
#ifndef PLUMAGE_QUERY_DATE_PARSE_H
#define PLUMAGE_QUERY_DATE_PARSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
  PL_DATE_VALID,
  PL_DATE_INVALID, /* MongoDB refuses the text too */
  PL_DATE_UNKNOWN  /* it is in none of the forms that are known here */
} pl_date_verdict;

typedef struct {
  int year, month, day, hour, minute, second, microsecond;
  bool has_offset;
  int64_t offset; /* in milliseconds */
} pl_written_date;

/* For both, `text` ends in a NUL. The first takes the usual forms, and the second a format whose codes are
 * among PL_DATE_PARSE_CODES. */
pl_date_verdict pl_parse_date(const char *text, size_t length, pl_written_date *date);
pl_date_verdict pl_parse_date_by_format(const char *text, const char *format, pl_written_date *date);

#define PL_DATE_PARSE_CODES "YmdHMSLGVuzZ%"

/* The parsers share the rest. Each step moves *at past what it reads. */

/* From `least` to `most` digits, which is at most 9. */
bool pl_scan_digits(const char **at, int least, int most, int *number);

/* Z, UTC, GMT, or a sign and then h, hh, hhmm or hh:mm. */
bool pl_scan_offset(const char **at, pl_written_date *date);

/* Whether the calendar has that day, and the clock that time. */
bool pl_date_exists(const pl_written_date *date);

#endif
