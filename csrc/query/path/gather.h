/* Collects the values at a path. */
#ifndef PLUMAGE_QUERY_PATH_GATHER_H
#define PLUMAGE_QUERY_PATH_GATHER_H

#include "query/path/dotted.h"
#include "query/value/map.h"

/* Adds to `values` what distinct and $lookup find at a path. Their rules differ from a filter's: after an
 * array, a numeric part is only an index, and an array at the end counts only as its items. New keys are
 * copied to `arena`. */
bool pl_gather(pl_query *query, pl_value value, pl_path path, pl_arena *arena, pl_map *values);

#endif
