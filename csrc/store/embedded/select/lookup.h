/* A fast path to one record by its _id, for the filters that a plain get, patch or remove sends. It skips the
 * planner and the matcher. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_LOOKUP_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_LOOKUP_H

#include "store/embedded/index/entries.h"

/* An id that was given as text may also stand for a number or an ObjectId, so there are up to two to try. */
typedef struct {
  pl_value ids[2];     /* in the sort's order, or else the index's; the second may be missing */
  pl_value equalities; /* the filter's other conditions, such as the record's owner; it may be missing */
} pl_db_lookup;

/* False unless the filter is { _id: a } or { _id: { $in: [a, b] } }, with plain values, and the sort is
 * missing or by _id. The filter may also be { $and: [that, { field: value, ... }] }. */
bool pl_db_lookup_parse(pl_db_lookup *lookup, pl_value filter, pl_value sort);

/* Whether the record has the very bytes that the other conditions name. If not, it may still match them,
 * which only the matcher can tell. */
bool pl_db_lookup_confirms(const pl_db_lookup *lookup, pl_value record);

/* Adds the first record that has one of the ids to `out`. *record is 0 if none does. */
bool pl_db_lookup_run(const pl_db_lookup *lookup, pl_db_connection *connection, pl_db_collection *collection,
                      int64_t *record, pl_buffer *out);

/* Keeps the id cache and `text_ids` current. Call it for each record that is written or deleted. */
void pl_db_lookup_update_cache(pl_db_connection *connection, pl_db_collection *collection,
                               const pl_db_change *change);

#endif
