/* The keys that a document has in an index, by MongoDB's rules: one for each item of an array, with the
 * fields of one item kept together; undefined for an empty array; null for a field that is missing. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_RECORD_KEYS_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_RECORD_KEYS_H

#include "store/embedded/operation_context.h"

/* Adds the document's keys to `keys`, and sets the index's multikey bit for each field that held an array. A
 * missing document has no keys. The index must have been prepared (build.h). */
bool pl_db_add_index_keys(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index,
                          int64_t record, pl_value document, pl_db_key_set *keys);

#endif
