/* A cache of recent lookups by _id, including those that found nothing. For a file it lasts only until the
 * next commit, by any connection (see sqlite/snapshot.h). */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_ID_CACHE_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_ID_CACHE_H

#include "bson/value.h"
#include "store/embedded/index/key_set.h"

/* All zeroes is an empty cache. */
typedef struct {
  struct pl_db_cached **buckets;
  size_t count, capacity, bytes;
  size_t absent; /* how many of the cached keys have no record */
} pl_db_id_cache;

/* `key` is a key of the index on _id. Returns true on a cache hit, with *record 0 if there is no such record.
 * The document is valid until the cache next changes. */
bool pl_db_id_cache_find(const pl_db_id_cache *cache, pl_db_key key, int64_t *record, pl_value *document);

/* The key must not be in the cache. A large document is not cached, and other entries may be evicted. */
void pl_db_id_cache_add(pl_db_id_cache *cache, pl_db_key key, int64_t record, pl_value document);

/* Says whether it had the key. */
bool pl_db_id_cache_remove(pl_db_id_cache *cache, pl_db_key key);
void pl_db_id_cache_clear(pl_db_id_cache *cache);

#endif
