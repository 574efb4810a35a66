/* Counts the entries in a range of keys, in a time that hardly depends on how many there are.
 *
 * A large index is divided into blocks of up to about 2,000 entries. A tally, a row of the table `tallies`,
 * has the first key and the size of one block. A count adds up the tallies inside its range, and reads
 * entries only in the partial blocks at the two ends.
 *
 * The usual count is of one value of the first field, such as one owner's records. So blocks also begin and
 * end where a common value does, and that count reads no entries. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_TALLIES_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_TALLIES_H

#include "store/embedded/operation_context.h"

/* Adds to *count the entries from `from` up to but not including `to`, which are in one index. */
bool pl_db_count_entries(pl_db_operation *operation, bool tallied, pl_db_key from, pl_db_key to,
                         int64_t *count);

/* Creates the index's tallies, if it has none and the collection is now large enough to need them. */
bool pl_db_tallies_start(pl_sql *sql, pl_db_collection *collection, pl_db_index *index);

/* Updates a tally after `key` was added to its index (change 1) or deleted from it (change -1). */
bool pl_db_tallies_adjust(pl_sql *sql, pl_db_key key, int change);

#endif
