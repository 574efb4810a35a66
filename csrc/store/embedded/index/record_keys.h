/* The keys that a document has in an index, by MongoDB's rules: one for each item of an array, with the
 * fields of one item kept together; undefined for an empty array; null for a field that is missing. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_RECORD_KEYS_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_RECORD_KEYS_H

#include "store/embedded/operation_context.h"

/* Adds them to `keys`, and marks the fields that met arrays. A missing document has none. The index's
 * collator and matcher must be open.
 */
bool pl_db_add_index_keys(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index,
                          int64_t record, pl_value document, pl_db_key_set *keys);

#endif
