/* The limit on the size of the index keys of one record. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_KEY_LIMIT_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_KEY_LIMIT_H

#include "store/embedded/operation_context.h"

/* Fails if the keys of one record could not be allocated, or have grown too large. */
bool pl_db_check_key_bytes(const pl_db_operation *operation, const pl_db_key_set *keys);

#endif
