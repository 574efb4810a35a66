/* A date by a format of $dateFromString. */
#include <string.h>

#include "base/calendar.h"
#include "query/date/parse.h"

enum { UNSET = -1 };

typedef struct {
  pl_written_date *date;
  int iso_year, iso_week, iso_day;
} fields;

static pl_date_verdict valid_if(bool holds) {
  return holds ? PL_DATE_VALID : PL_DATE_INVALID;
}

/* MongoDB also knows abbreviations such as EST, and looser offsets. */
static pl_date_verdict scan_zone(const char **at, pl_written_date *date) {
  if (date->has_offset || !pl_scan_offset(at, date)) return PL_DATE_UNKNOWN;
  bool was_word = (*at)[-1] > '9';
  bool may_go_on = was_word ? **at && **at != ' ' : **at && strchr("0123456789:)", **at);
  return may_go_on ? PL_DATE_UNKNOWN : PL_DATE_VALID;
}

static pl_date_verdict scan_offset_in_minutes(const char **at, pl_written_date *date) {
  char sign = *(*at)++;
  int minutes;
  if (sign != '+' && sign != '-') return PL_DATE_INVALID;
  if (date->has_offset || !pl_scan_digits(at, 1, 4, &minutes) || (**at >= '0' && **at <= '9'))
    return PL_DATE_UNKNOWN;
  date->has_offset = true;
  date->offset = (int64_t)minutes * (sign == '-' ? -60000 : 60000);
  return PL_DATE_VALID;
}

static pl_date_verdict scan_milliseconds(const char **at, int *microsecond) {
  const char *start = *at;
  if (!pl_scan_digits(at, 1, 3, microsecond)) return PL_DATE_INVALID;
  for (ptrdiff_t count = *at - start; count < 6; count++) *microsecond *= 10;
  return PL_DATE_VALID;
}

static bool scan_from_one(const char **at, int digits, int most, int *number) {
  return pl_scan_digits(at, 1, digits, number) && *number >= 1 && *number <= most;
}

static pl_date_verdict scan_code(const char **at, char code, fields *found) {
  pl_written_date *date = found->date;
  switch (code) {
    case 'Y': return valid_if(pl_scan_digits(at, 1, 4, &date->year));
    case 'm': return valid_if(pl_scan_digits(at, 1, 2, &date->month));
    case 'd': return valid_if(pl_scan_digits(at, 1, 2, &date->day));
    case 'H': return valid_if(pl_scan_digits(at, 1, 2, &date->hour));
    case 'M': return valid_if(pl_scan_digits(at, 2, 2, &date->minute));
    case 'S': return valid_if(pl_scan_digits(at, 2, 2, &date->second));
    case 'L': return scan_milliseconds(at, &date->microsecond);
    case 'z': return scan_zone(at, date);
    case 'Z': return scan_offset_in_minutes(at, date);
    default: break;
  }
  if (**at < '0' || **at > '9') return PL_DATE_UNKNOWN; /* for the ISO codes, MongoDB skips to a digit */
  if (code == 'G') return valid_if(pl_scan_digits(at, 1, 4, &found->iso_year));
  return valid_if(code == 'V' ? scan_from_one(at, 2, 53, &found->iso_week)
                              : scan_from_one(at, 1, 7, &found->iso_day));
}

/* A day is given by its year, month and day, or by an ISO year and perhaps a week and a weekday. */
static bool settle_day(const fields *found) {
  pl_written_date *date = found->date;
  if (found->iso_year == UNSET)
    return found->iso_week == UNSET && found->iso_day == UNSET && date->year != UNSET;
  if (date->year != UNSET || date->month != UNSET || date->day != UNSET) return false;
  int64_t day = pl_days_of_iso_date(found->iso_year, found->iso_week == UNSET ? 1 : found->iso_week,
                                    found->iso_day == UNSET ? 1 : found->iso_day);
  pl_date_parts parts = pl_split_date(day * PL_MS_PER_DAY);
  date->year = parts.year;
  date->month = parts.month;
  date->day = parts.day;
  return true;
}

pl_date_verdict pl_parse_date_by_format(const char *text, const char *format, pl_written_date *date) {
  *date = (pl_written_date){.year = UNSET, .month = UNSET, .day = UNSET};
  fields found = {date, UNSET, UNSET, UNSET};
  for (; *format && *text; format++) {
    bool is_code = *format == '%' && *++format != '%';
    pl_date_verdict verdict = is_code ? scan_code(&text, *format, &found) : valid_if(*text++ == *format);
    if (verdict != PL_DATE_VALID) return verdict;
  }
  /* MongoDB reads what is left of the format without its % signs, and lets * stand for nothing. */
  if (*format == '*') return PL_DATE_UNKNOWN;
  return valid_if(!*format && !*text && settle_day(&found) && pl_date_exists(date));
}
