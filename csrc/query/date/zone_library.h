/* The rules of named time zones. ICU is an optional module, so it is called only through this table. */
#ifndef PLUMAGE_QUERY_DATE_ZONE_LIBRARY_H
#define PLUMAGE_QUERY_DATE_ZONE_LIBRARY_H

#include "base/error.h"

/* A stretch of time in which a zone's clocks do not change. All is in milliseconds. */
typedef struct {
  int64_t start, end; /* INT64_MIN and INT64_MAX stand for no limit */
  int32_t offset;     /* local time less UTC */
  bool is_summer;
} pl_zone_period;

typedef struct {
  /* Sets *rules to NULL if the IANA database has no such name. */
  bool (*open)(const char *name, void **rules, pl_error *error);
  bool (*find_period)(void *rules, int64_t ms, pl_zone_period *period, pl_error *error);
  void (*close)(void *rules);
  /* Whether the rules before 1970 are those of another place. */
  bool (*lacks_history)(const char *name);
} pl_zone_library;

extern PL_EXPORT const pl_zone_library pl_icu_zones;

#endif
