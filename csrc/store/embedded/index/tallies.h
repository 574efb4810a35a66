/* Counts the entries in a range of keys, in a time that hardly depends on how many there are.
 *
 * A large index is tallied: it is cut into stretches of a thousand or two entries, and the table `tallies`
 * has the first key and the size of each. Only the two ends of a range are then walked. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_TALLIES_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_TALLIES_H

#include "store/embedded/operation_context.h"

/* Adds to *count the entries from `from` up to but not including `to`, which are in one index. */
bool pl_db_count_entries(pl_db_operation *operation, bool tallied, pl_db_key from, pl_db_key to,
                         int64_t *count);

/* Begins to tally the index, if it is not tallied and has grown enough to gain by it. */
bool pl_db_tallies_start(pl_sql *sql, pl_db_collection *collection, pl_db_index *index);

/* After an entry was added to a tallied index (1), or deleted from it (-1). */
bool pl_db_tallies_adjust(pl_sql *sql, pl_db_key key, int change);

#endif
