/* Time zones. A local time is a count of milliseconds too: since the zone's clocks showed the start of 1970.
 * Wherever a zone is taken, NULL means UTC. */
#ifndef PLUMAGE_QUERY_DATE_ZONE_H
#define PLUMAGE_QUERY_DATE_ZONE_H

#include "query/engine.h"

typedef struct pl_zone pl_zone;

/* Finds the zone for a string such as "Europe/Paris" or "+05:30". It lasts until the query closes. */
bool pl_find_zone(pl_query *query, pl_value name, pl_zone **zone);

bool pl_to_local(pl_query *query, pl_zone *zone, int64_t ms, int64_t *local);

/* `origin` is the moment from which `local` was reached by adding days, or NULL. It decides which is meant of
 * two moments that show the same time, when the clocks go back. */
bool pl_from_local(pl_query *query, pl_zone *zone, int64_t local, const int64_t *origin, int64_t *ms);

#define pl_fail_date_range(query) pl_refuse(query, "A date is out of range")

#endif
