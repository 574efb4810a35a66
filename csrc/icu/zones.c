/* Time zones through ICU. */
#include <string.h>
#include <unicode/ucal.h>

#include "base/names.h"
#include "query/date/zone_library.h"

enum { LONGEST_NAME = 40 };

static bool check(UErrorCode status, pl_error *error) {
  if (status == U_MEMORY_ALLOCATION_ERROR) return pl_fail_memory(error);
  return U_SUCCESS(status) ||
         pl_fail(error, PL_GENERAL_ERROR, "ICU cannot read a time zone: %s", u_errorName(status));
}

/* ICU keeps some names for Java's sake, and some that IANA has withdrawn. MongoDB refuses them. */
static bool is_only_in_icu(const char *name) {
  if (strlen(name) == 3) return !pl_is_listed("CET EET EST GMT HST MET MST PRC ROC ROK UCT UTC WET ", name);
  return strncmp(name, "SystemV/", strlen("SystemV/")) == 0 ||
         pl_is_listed("US/Pacific-New Canada/East-Saskatchewan ", name);
}

/* IANA has merged zones whose clocks have agreed since 1970. ICU follows it, while MongoDB keeps the earlier
 * history of each. */
static bool lacks_history(const char *name) {
  static const char places[] =
      "Accra Addis_Ababa Aden Amsterdam Anguilla Antananarivo Antigua Aruba Asmara Asmera Atikokan Bahrain "
      "Bamako Bangui Banjul Blanc-Sablon Blantyre Brazzaville Brunei Bujumbura Cayman Christmas Chuuk Cocos "
      "Comoro Conakry Copenhagen Coral_Harbour Creston Curacao Dakar Dar_es_Salaam Djibouti Dominica Douala "
      "DumontDUrville Freetown Funafuti Gaborone Grenada Guadeloupe Guernsey Harare Iceland Isle_of_Man "
      "Jan_Mayen Jersey Kampala Kerguelen Kigali Kinshasa Kralendijk Kuala_Lumpur Kuwait Libreville "
      "Ljubljana Lome Longyearbyen Lower_Princes Luanda Lubumbashi Lusaka Luxembourg Mahe Majuro Malabo "
      "Marigot Maseru Matamoros Mayotte Mbabane McMurdo Midway Mogadishu Monaco Montserrat Muscat Nassau "
      "Niamey Nouakchott Oslo Ouagadougou Phnom_Penh Pohnpei Ponape Port_of_Spain Porto-Novo Reunion "
      "Reykjavik Saipan Sarajevo Skopje South_Pole St_Barthelemy St_Helena St_Kitts St_Lucia St_Thomas "
      "St_Vincent Stockholm Syowa Timbuktu Tortola Truk Uzhgorod Vaduz Vientiane Virgin Vostok Wake Wallis "
      "Yap Zagreb Zaporozhye ";
  const char *slash = strrchr(name, '/');
  return pl_is_listed(places, slash ? slash + 1 : name);
}

static bool open_zone(const char *name, void **rules, pl_error *error) {
  *rules = NULL;
  size_t length = strlen(name);
  if (length == 0 || length > LONGEST_NAME || is_only_in_icu(name)) return true;
  UChar units[LONGEST_NAME], canonical[LONGEST_NAME + 1];
  for (size_t i = 0; i < length; i++) units[i] = (uint8_t)name[i];
  UErrorCode status = U_ZERO_ERROR;
  UBool is_known = false;
  ucal_getCanonicalTimeZoneID(units, (int32_t)length, canonical, LONGEST_NAME + 1, &is_known, &status);
  if (!is_known) return status != U_MEMORY_ALLOCATION_ERROR || pl_fail_memory(error);
  *rules = ucal_open(units, (int32_t)length, "", UCAL_GREGORIAN, &status);
  return check(status, error);
}

static bool find_period(void *rules, int64_t ms, pl_zone_period *period, pl_error *error) {
  UErrorCode status = U_ZERO_ERROR;
  ucal_setMillis(rules, (UDate)ms, &status);
  int32_t saving = ucal_get(rules, UCAL_DST_OFFSET, &status);
  *period = (pl_zone_period){INT64_MIN, INT64_MAX, ucal_get(rules, UCAL_ZONE_OFFSET, &status) + saving,
                             saving != 0};
  UDate change;
  if (ucal_getTimeZoneTransitionDate(rules, UCAL_TZ_TRANSITION_PREVIOUS_INCLUSIVE, &change, &status))
    period->start = (int64_t)change;
  if (ucal_getTimeZoneTransitionDate(rules, UCAL_TZ_TRANSITION_NEXT, &change, &status))
    period->end = (int64_t)change;
  return check(status, error);
}

static void close_zone(void *rules) {
  ucal_close(rules);
}

const pl_zone_library pl_icu_zones = {open_zone, find_period, close_zone, lacks_history};
