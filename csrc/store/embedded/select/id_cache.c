#include "store/embedded/select/id_cache.h"

#include <stdlib.h>

#include "base/assert.h"

enum { MAX_BYTES = 4 * 1024 * 1024, MAX_ITEM_BYTES = 4096, FIRST_CAPACITY = 64 };

/* Clients choose ids, and so could make them collide. No hash chain grows longer than this. */
enum { MAX_CHAIN = 8 };

_Static_assert(MAX_ITEM_BYTES <= UINT16_MAX, "an entry's sizes are stored in 16 bits");

typedef struct pl_db_cached {
  struct pl_db_cached *next;
  int64_t record;
  uint32_t hash;
  uint16_t key_size, document_size;
  uint8_t bytes[]; /* the key, then the document */
} cached;

static size_t size_of(const cached *item) {
  return sizeof *item + item->key_size + item->document_size;
}

static uint32_t hash_of(pl_db_key key) {
  const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
  uint64_t hash = key.size;
  size_t at = 0;
  for (; at + 8 <= key.size; at += 8) {
    hash = (hash ^ pl_load64(key.data + at)) * odd;
    hash ^= hash >> 32;
  }
  for (; at < key.size; at++) hash = hash * 257 + key.data[at];
  return (uint32_t)(hash * odd >> 32);
}

static cached **link_to(const pl_db_id_cache *cache, pl_db_key key) {
  pl_assert(cache->capacity > 0 && (cache->capacity & (cache->capacity - 1)) == 0);
  uint32_t hash = hash_of(key);
  cached **link = &cache->buckets[hash & (cache->capacity - 1)];
  while (*link && ((*link)->hash != hash || (*link)->key_size != key.size ||
                   memcmp((*link)->bytes, key.data, key.size) != 0))
    link = &(*link)->next;
  return link;
}

static void unlink_item(pl_db_id_cache *cache, cached **link) {
  cached *item = *link;
  *link = item->next;
  cache->count--;
  cache->absent -= !item->record;
  cache->bytes -= size_of(item);
  free(item);
}

static void link_item(cached **buckets, size_t capacity, cached *item) {
  cached **bucket = &buckets[item->hash & (capacity - 1)];
  item->next = *bucket;
  *bucket = item;
}

static bool grow(pl_db_id_cache *cache) {
  size_t capacity = cache->capacity ? cache->capacity * 2 : FIRST_CAPACITY;
  cached **buckets = calloc(capacity, sizeof *buckets);
  if (!buckets) return false;
  for (size_t i = 0; i < cache->capacity; i++)
    for (cached *item = cache->buckets[i], *next; item; item = next) {
      next = item->next;
      link_item(buckets, capacity, item);
    }
  free(cache->buckets);
  cache->buckets = buckets;
  cache->capacity = capacity;
  return true;
}

/* Evicts whole buckets, starting at the new entry's. Hashes are scattered, so this is random eviction. */
static void make_room(pl_db_id_cache *cache, uint32_t hash, size_t size) {
  size_t at = hash & (cache->capacity - 1), length = 0;
  for (const cached *item = cache->buckets[at]; item; item = item->next) length++;
  for (; length >= MAX_CHAIN || cache->bytes + size > MAX_BYTES; at = (at + 1) & (cache->capacity - 1)) {
    while (cache->buckets[at]) unlink_item(cache, &cache->buckets[at]);
    length = 0;
  }
}

bool pl_db_id_cache_find(const pl_db_id_cache *cache, pl_db_key key, int64_t *record, pl_value *document) {
  const cached *item = cache->count ? *link_to(cache, key) : NULL;
  if (!item) return false;
  *record = item->record;
  *document = (pl_value){item->bytes + item->key_size, item->document_size, PL_DOCUMENT};
  return true;
}

void pl_db_id_cache_add(pl_db_id_cache *cache, pl_db_key key, int64_t record, pl_value document) {
  size_t size = sizeof(cached) + key.size + document.size;
  if (size > MAX_ITEM_BYTES || (cache->count >= cache->capacity && !grow(cache))) return;
  uint32_t hash = hash_of(key);
  make_room(cache, hash, size);
  cached *item = malloc(size);
  if (!item) return;
  *item = (cached){NULL, record, hash, (uint16_t)key.size, (uint16_t)document.size};
  memcpy(item->bytes, key.data, key.size);
  if (document.size) memcpy(item->bytes + key.size, document.data, document.size);
  link_item(cache->buckets, cache->capacity, item);
  cache->count++;
  cache->absent += !record;
  cache->bytes += size;
}

bool pl_db_id_cache_remove(pl_db_id_cache *cache, pl_db_key key) {
  cached **link = cache->count ? link_to(cache, key) : NULL;
  if (!link || !*link) return false;
  unlink_item(cache, link);
  return true;
}

void pl_db_id_cache_clear(pl_db_id_cache *cache) {
  for (size_t i = 0; i < cache->capacity; i++)
    while (cache->buckets[i]) unlink_item(cache, &cache->buckets[i]);
  free(cache->buckets);
  *cache = (pl_db_id_cache){0};
}
