/* What lookups by _id have lately found, or not found, so that the next one need not ask SQLite.
 * Only a memory database has one: nothing can write to that behind its connection's back. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_ID_CACHE_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_ID_CACHE_H

#include "bson/value.h"
#include "store/embedded/index/key_set.h"

/* All zeroes is an empty cache. */
typedef struct {
  struct pl_db_cached **buckets;
  size_t count, capacity, bytes;
  size_t absent; /* of `count`, the keys that no record has */
} pl_db_id_cache;

/* `key` is the record's in the index on _id. True if the answer is known; *record is then 0 if there is no
 * such record. The document is good until the cache next changes. */
bool pl_db_id_cache_find(const pl_db_id_cache *cache, pl_db_key key, int64_t *record, pl_value *document);

/* For a key that it does not have. It may decline, or forget others to make room. */
void pl_db_id_cache_add(pl_db_id_cache *cache, pl_db_key key, int64_t record, pl_value document);

/* Says whether it had the key. */
bool pl_db_id_cache_remove(pl_db_id_cache *cache, pl_db_key key);
void pl_db_id_cache_clear(pl_db_id_cache *cache);

#endif
