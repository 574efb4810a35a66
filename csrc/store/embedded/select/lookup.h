/* The short way to one record by its _id, for the filters of a plain get, patch or remove. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_LOOKUP_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_LOOKUP_H

#include "store/embedded/index/entries.h"

/* An id that was given as text may also be the number or the ObjectId that it spells. */
typedef struct {
  pl_value ids[2]; /* in the sort's order, or else the index's; the second may be missing */
} pl_db_lookup;

/* False unless the filter is { _id: a } or { _id: { $in: [a, b] } }, with plain values, and the sort is
 * missing or by _id. */
bool pl_db_lookup_parse(pl_db_lookup *lookup, pl_value filter, pl_value sort);

/* Adds the first record that matches to `out`. *record is 0 if none does. */
bool pl_db_lookup_run(const pl_db_lookup *lookup, pl_db_connection *connection,
                      const pl_db_collection *collection, int64_t *record, pl_buffer *out);

/* Must be told of each record that is written or deleted. */
void pl_db_lookup_note(pl_db_connection *connection, const pl_db_collection *collection,
                       const pl_db_change *change);

#endif
