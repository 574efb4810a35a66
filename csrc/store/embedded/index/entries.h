/* Keeps the entries of a collection's indexes in step with its records. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_ENTRIES_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_ENTRIES_H

#include "store/embedded/operation_context.h"

/* A change to one record. `old` is missing for an insert and `replacement` for a delete. If both are present,
 * they have the same _id. */
typedef struct {
  int64_t record;
  pl_value old, replacement;
  pl_value description; /* of an update to a watched collection, unless it is a replacement */
} pl_db_change;

/* Updates every index for a change. If it is refused, as for a duplicate key, the entries are unchanged. */
bool pl_db_entries_change(pl_db_operation *operation, pl_db_collection *collection,
                          const pl_db_change *change);

/* Deletes all the entries of the indexes numbered from `first` to `last`. */
bool pl_db_entries_delete(pl_sql *sql, const pl_db_collection *collection, uint8_t first, uint8_t last);

/* Adds one key. It fails as a duplicate if the index has it already. */
bool pl_db_entries_add(pl_sql *sql, const pl_db_collection *collection, pl_db_key key, int64_t record);

#endif
