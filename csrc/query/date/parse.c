/* A date in one of the usual forms: a day, perhaps after the name of its weekday; then perhaps a time and an
 * offset. */
#include "query/date/parse.h"

#include <string.h>

#include "base/calendar.h"

#define DIGITS "0123456789"

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
  return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static bool scan(const char **at, const char *text) {
  bool found = strncmp(*at, text, strlen(text)) == 0;
  if (found) *at += strlen(text);
  return found;
}

static bool scan_spaces(const char **at) {
  size_t count = strspn(*at, " ");
  *at += count;
  return count > 0;
}

bool pl_scan_digits(const char **at, int least, int most, int *number) {
  int count = 0;
  for (*number = 0; count < most && is_digit(**at); count++) *number = *number * 10 + *(*at)++ - '0';
  return count >= least;
}

/* One of `names`, in any case, whole or by its first three letters. *number counts from 1. */
static bool scan_name(const char **at, const char *names, int *number) {
  size_t length = 0;
  while (is_letter((*at)[length])) length++;
  for (*number = 1; *names; names += strcspn(names, " ") + 1, ++*number) {
    size_t same = 0;
    while (same < length && ((*at)[same] | 0x20) == names[same]) same++;
    if (same == length && (length == 3 || names[length] == ' ')) return *at += length, true;
  }
  return false;
}

bool pl_scan_offset(const char **at, pl_written_date *date) {
  date->has_offset = true;
  if (scan(at, "Z") || scan(at, "UTC")) return true;
  bool is_named = scan(at, "GMT"), is_west = scan(at, "-");
  if (!is_west && !scan(at, "+")) return is_named;
  int hours, minutes = 0;
  size_t count = strspn(*at, DIGITS);
  if (count == 3 || !pl_scan_digits(at, 1, 2, &hours)) return false;
  if ((count == 4 || scan(at, ":")) && !pl_scan_digits(at, 2, 2, &minutes)) return false;
  date->offset = (int64_t)(hours * 60 + minutes) * (is_west ? -60000 : 60000);
  return hours <= 24 && minutes <= 59;
}

bool pl_date_exists(const pl_written_date *date) {
  return date->month >= 1 && date->month <= 12 && date->day >= 1 &&
         date->day <= pl_days_in_month(date->year, date->month) && date->hour <= 23 && date->minute <= 59 &&
         date->second <= 59;
}

/* Y is a year of four digits; m and d have one or two, M and D have two; b is the name of a month; $ is the
 * end. */
static bool scan_day_as(const char **at, const char *form, pl_written_date *date) {
  static const char months[] =
      "january february march april may june july august september october november december ";
  date->day = 1;
  bool ok = true;
  for (; ok && *form; form++) {
    int least = *form == 'M' || *form == 'D' ? 2 : 1;
    switch (*form) {
      case 'Y': ok = pl_scan_digits(at, 4, 4, &date->year); break;
      case 'm':
      case 'M': ok = pl_scan_digits(at, least, 2, &date->month); break;
      case 'd':
      case 'D': ok = pl_scan_digits(at, least, 2, &date->day); break;
      case 'b': ok = scan_name(at, months, &date->month); break;
      case ' ': ok = scan_spaces(at); break;
      case '$': ok = !**at; break;
      default: ok = scan(at, (char[]){*form, '\0'});
    }
  }
  return ok && !is_digit(**at);
}

static bool scan_day(const char **at, pl_written_date *date) {
  static const char *const forms[] = {"Y-m-d",  "Y/m/d", "m/d/Y", "d.m.Y", "d-m-Y", "YMD$",
                                      "b d, Y", "b d Y", "d b Y", "d-b-Y", "Y-M$",  "b Y$"};
  for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
    const char *after = *at;
    if (scan_day_as(&after, forms[i], date)) return *at = after, true;
  }
  return false;
}

static bool scan_fraction(const char **at, int *microsecond) {
  const char *start = *at;
  if (!pl_scan_digits(at, 1, 9, microsecond)) return false;
  for (ptrdiff_t count = *at - start; count < 9; count++) *microsecond *= 10;
  *microsecond /= 1000;
  return true;
}

static bool scan_time(const char **at, pl_written_date *date) {
  bool is_iso = scan(at, "T");
  if (!is_iso && !scan(at, ", ") && !scan_spaces(at)) return false;
  if (!pl_scan_digits(at, is_iso ? 2 : 1, 2, &date->hour) || !scan(at, ":") ||
      !pl_scan_digits(at, 2, 2, &date->minute))
    return false;
  if (scan(at, ":")) {
    if (!pl_scan_digits(at, 2, 2, &date->second)) return false;
    if (scan(at, ".")) return scan_fraction(at, &date->microsecond);
  }
  const char *after = *at + (**at == ' ');
  bool is_pm = scan(&after, "PM") || scan(&after, "pm");
  if (is_iso || !(is_pm || scan(&after, "AM") || scan(&after, "am"))) return true;
  if (date->hour < 1 || date->hour > 12 || (*after && *after != ' ')) return false;
  date->hour = date->hour % 12 + 12 * is_pm;
  *at = after;
  return true;
}

/* Whether the text has too few digits for a year, a month and a day in any form. */
static bool is_surely_no_date(const char *text, size_t length) {
  size_t digits = 0, numbers = 0, letters = 0;
  for (size_t i = 0; i < length; i++) {
    digits += is_digit(text[i]);
    numbers += is_digit(text[i]) && !is_digit(text[i + 1]);
    letters += is_letter(text[i]);
  }
  if (digits > 0 && memchr(text, '@', length)) return false; /* seconds since 1970 */
  return letters > 0 ? digits < 4 && numbers < 2
                     : (numbers < 3 && digits < 4) || (numbers == 1 && digits < 7);
}

pl_date_verdict pl_parse_date(const char *text, size_t length, pl_written_date *date) {
  if (is_surely_no_date(text, length)) return PL_DATE_INVALID;
  *date = (pl_written_date){0};
  const char *at = text + strspn(text, " ");
  int weekday;
  bool has_weekday = scan_name(&at, "sunday monday tuesday wednesday thursday friday saturday ", &weekday);
  if (has_weekday && !scan(&at, ", ") && !scan_spaces(&at)) return PL_DATE_UNKNOWN;
  const char *start = at;
  if (!scan_day(&at, date)) return PL_DATE_UNKNOWN;
  /* After 2021-1-9T, MongoDB takes no fraction of a second. */
  if (*at == 'T' && (size_t)(at - start) < strlen("2021-01-09") && strchr(at, '.')) return PL_DATE_UNKNOWN;
  if (at[strspn(at, " ")]) {
    if (!scan_time(&at, date)) return PL_DATE_UNKNOWN;
    scan_spaces(&at);
    if (*at && !pl_scan_offset(&at, date)) return PL_DATE_UNKNOWN;
  }
  if (at + strspn(at, " ") != text + length) return PL_DATE_UNKNOWN;
  if (!pl_date_exists(date)) return PL_DATE_INVALID;
  int64_t day = pl_days_since_1970(date->year, date->month, date->day);
  return !has_weekday || pl_split_date(day * PL_MS_PER_DAY).day_of_week == weekday ? PL_DATE_VALID
                                                                                   : PL_DATE_UNKNOWN;
}
