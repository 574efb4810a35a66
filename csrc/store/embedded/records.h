/* Writes records, their index entries and their change events together. A record that is refused is left as
 * it was. */
#ifndef PLUMAGE_STORE_EMBEDDED_RECORDS_H
#define PLUMAGE_STORE_EMBEDDED_RECORDS_H

#include "query/update.h"
#include "store/embedded/index/entries.h"

/* `collection` must come from pl_db_open_for_writing. The first insert creates it. */
bool pl_db_record_insert(pl_db_operation *operation, pl_db_collection *collection, pl_value document);

/* Inserts, replaces or deletes one record. change->old must be its current contents. */
bool pl_db_record_change(pl_db_operation *operation, pl_db_collection *collection,
                         const pl_db_change *change);

/* Sets change->replacement to what the update makes of change->old, and writes it. */
bool pl_db_record_update(pl_db_operation *operation, pl_db_collection *collection, pl_update *update,
                         pl_db_change *change, bool *modified);

#endif
