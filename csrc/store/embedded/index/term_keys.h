/* The keys that a document has in a text index: one for each different term. A key is the values of the
 * fields before the text fields, the term and a NUL, the record's number, and the term's score. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_TERM_KEYS_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_TERM_KEYS_H

#include "store/embedded/operation_context.h"

/* A score is a little-endian double. */
enum { PL_DB_SCORE_SIZE = 8 };

/* How many of the index's fields come before its text fields. */
int pl_db_text_prefix_count(const pl_db_index *index);

bool pl_db_add_term_keys(pl_db_operation *operation, const pl_db_collection *collection,
                         const pl_db_index *index, int64_t record, pl_value document, pl_db_key_set *keys);

#endif
