/* In the static library, the optional libraries are linked in or absent. */
#include "base/libraries.h"

#include <stddef.h>

#include "query/date/zone_library.h"
#include "query/value/decimal_library.h"
#include "text/analyzer.h"

const void *pl_load_library(pl_library library, pl_error *error) {
#ifdef PL_WITH_DECIMAL
  if (library == PL_DECIMAL_LIBRARY) return &pl_intel_decimals;
#endif
#ifdef PL_WITH_ICU
  if (library == PL_ZONE_LIBRARY) return &pl_icu_zones;
#endif
#ifdef PL_WITH_TEXT
  if (library == PL_TEXT_LIBRARY) return &pl_snowball_analyzer;
#endif
  pl_set_left_out(error, library);
  return NULL;
}
