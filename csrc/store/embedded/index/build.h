/* Makes indexes ready to be written, and fills them. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_BUILD_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_BUILD_H

#include "store/embedded/operation_context.h"

/* The operation's collection, with its indexes made ready for changes. NULL on failure. */
pl_db_collection *pl_db_open_for_writing(pl_db_operation *operation);

/* Opens the index's collator and matcher. */
bool pl_db_index_prepare(pl_db_operation *operation, pl_db_index *index);

/* Rebuilds all the entries of a prepared index. After a failure the whole call is rolled back. */
bool pl_db_index_build(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index);

#endif
