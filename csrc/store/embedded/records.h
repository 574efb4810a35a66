/* Writes records and their index entries together. A record that is refused is left as it was. */
#ifndef PLUMAGE_STORE_EMBEDDED_RECORDS_H
#define PLUMAGE_STORE_EMBEDDED_RECORDS_H

#include "store/embedded/index/entries.h"

/* `collection` is from pl_db_open_for_writing. This creates it if need be. */
bool pl_db_record_insert(pl_db_operation *operation, pl_db_collection *collection, pl_value document);

/* change->old must be what the record holds. */
bool pl_db_record_change(pl_db_operation *operation, pl_db_collection *collection,
                         const pl_db_change *change);

#endif
