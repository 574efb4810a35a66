/* Writes records and their index entries together. A record that is refused is left as it was. */
#ifndef PLUMAGE_STORE_EMBEDDED_RECORDS_H
#define PLUMAGE_STORE_EMBEDDED_RECORDS_H

#include "store/embedded/operation.h"

/* The operation's collection, with its indexes made ready for the calls below. NULL on failure. */
pl_db_collection *pl_db_open_for_writing(pl_db_operation *operation);

/* Creates the collection if need be. */
bool pl_db_record_insert(pl_db_operation *operation, pl_db_collection *collection, pl_value document);

/* `old` must be what the record holds, and a replacement must have the same _id. A missing one deletes it. */
bool pl_db_record_change(pl_db_operation *operation, pl_db_collection *collection, int64_t record,
                         pl_value old, pl_value replacement);

/* Opens the index's collator and matcher. */
bool pl_db_index_prepare(pl_db_operation *operation, pl_db_index *index);

/* Fills a prepared index afresh. A failure undoes the whole call. */
bool pl_db_index_build(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index);

/* Deletes all the entries of the indexes numbered from `first` to `last`. */
bool pl_db_delete_entries(pl_sql *sql, const pl_db_collection *collection, uint8_t first, uint8_t last);

#endif
