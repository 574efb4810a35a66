/* Keeps the entries of a collection's indexes in step with its records. */
#ifndef PLUMAGE_STORE_EMBEDDED_ENTRIES_H
#define PLUMAGE_STORE_EMBEDDED_ENTRIES_H

#include "store/embedded/operation.h"

/* A record that goes from `old` to `replacement`. Either may be missing; if neither is, they share an _id. */
typedef struct {
  int64_t record;
  pl_value old, replacement;
} pl_db_change;

/* The operation's collection, with its indexes made ready for changes. NULL on failure. */
pl_db_collection *pl_db_open_for_writing(pl_db_operation *operation);

/* A change that is refused, for a duplicate key say, leaves the entries as they were. */
bool pl_db_entries_change(pl_db_operation *operation, pl_db_collection *collection,
                          const pl_db_change *change);

/* Deletes all the entries of the indexes numbered from `first` to `last`. */
bool pl_db_entries_delete(pl_sql *sql, const pl_db_collection *collection, uint8_t first, uint8_t last);

/* Opens the index's collator and matcher. */
bool pl_db_index_prepare(pl_db_operation *operation, pl_db_index *index);

/* Fills a prepared index afresh. A failure undoes the whole call. */
bool pl_db_index_build(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index);

#endif
