/* The arithmetic starts each year in March, which puts the leap day last, and groups years into eras of 400,
 * after which the calendar repeats. From March on, every five months have 153 days. */
#include "base/calendar.h"

#include "base/assert.h"

/* Era 0 starts on 1 March of the year 0. */
enum { DAYS_PER_ERA = 146097, DAYS_BEFORE_1970 = 719468 };

enum { THURSDAY = 4 }; /* in days after Sunday; 1 January 1970 was one */

int64_t pl_days_since_1970(int year, int month, int day) {
  pl_assert(month >= 1 && month <= 12);
  year -= month <= 2;
  int64_t era = pl_floor_divide(year, 400), year_of_era = year - era * 400;
  int days_since_march = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return era * DAYS_PER_ERA + year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + days_since_march -
         DAYS_BEFORE_1970;
}

int pl_days_in_month(int year, int month) {
  return (int)(pl_days_since_1970(year + month / 12, month % 12 + 1, 1) - pl_days_since_1970(year, month, 1));
}

pl_date_parts pl_split_date(int64_t ms) {
  int time = (int)pl_floor_remainder(ms, PL_MS_PER_DAY);
  int64_t days = pl_floor_divide(ms, PL_MS_PER_DAY),
          era = pl_floor_divide(days + DAYS_BEFORE_1970, DAYS_PER_ERA);
  int day_of_era = (int)(days + DAYS_BEFORE_1970 - era * DAYS_PER_ERA);
  int year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146096) / 365;
  int days_since_march = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
  int months_since_march = (5 * days_since_march + 2) / 153, month = (months_since_march + 2) % 12 + 1;
  int year = (int)(era * 400 + year_of_era + (month <= 2));
  return (pl_date_parts){
      .year = year,
      .month = month,
      .day = days_since_march - (153 * months_since_march + 2) / 5 + 1,
      .hour = time / 3600000,
      .minute = time / 60000 % 60,
      .second = time / 1000 % 60,
      .millisecond = time % 1000,
      .day_of_year = (int)(days - pl_days_since_1970(year, 1, 1)) + 1,
      .day_of_week = (int)((days % 7 + 7 + THURSDAY) % 7) + 1,
  };
}

pl_iso_date pl_iso_date_of(const pl_date_parts *date) {
  int day = (date->day_of_week + 5) % 7 + 1, year = date->year;
  int64_t thursday = pl_days_since_1970(year, date->month, date->day) + THURSDAY - day;
  year += (thursday >= pl_days_since_1970(year + 1, 1, 1)) - (thursday < pl_days_since_1970(year, 1, 1));
  return (pl_iso_date){year, (int)((thursday - pl_days_since_1970(year, 1, 1)) / 7) + 1, day};
}

int64_t pl_days_of_iso_date(int year, int week, int day) {
  int64_t fourth = pl_days_since_1970(year, 1, 4); /* it is always in week 1 */
  int64_t monday = fourth - pl_floor_remainder(fourth + THURSDAY - 1, 7);
  return monday + ((int64_t)week - 1) * 7 + day - 1;
}
