/* A set of keys, written one by one and then sorted. All zeroes is an empty set. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_KEY_SET_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_KEY_SET_H

#include "base/assert.h"
#include "base/buffer.h"

typedef struct {
  const uint8_t *data;
  size_t size;
} pl_db_key;

typedef struct {
  pl_buffer bytes; /* add a key's bytes here, then call pl_db_key_set_end_key */
  pl_buffer keys;  /* of pl_db_key; until the sort, `size` is where the key ends */
} pl_db_key_set;

static inline void pl_db_key_set_end_key(pl_db_key_set *set) {
  pl_buffer_add(&set->keys, &(pl_db_key){NULL, set->bytes.length}, sizeof(pl_db_key));
}

/* Sorts the keys and removes duplicates. Nothing may be added afterwards. False if any allocation has
 * failed. */
bool pl_db_key_set_sort(pl_db_key_set *set);

static inline size_t pl_db_key_count(const pl_db_key_set *set) {
  return set->keys.length / sizeof(pl_db_key);
}

static inline pl_db_key pl_db_key_at(const pl_db_key_set *set, size_t position) {
  pl_assert(position < pl_db_key_count(set));
  return ((const pl_db_key *)(const void *)set->keys.data)[position];
}

static inline int pl_db_key_compare(pl_db_key a, pl_db_key b) {
  int order = memcmp(a.data, b.data, a.size < b.size ? a.size : b.size);
  return order ? order : (a.size > b.size) - (a.size < b.size);
}

bool pl_db_key_set_has(const pl_db_key_set *set, pl_db_key key);

void pl_db_key_set_reset(pl_db_key_set *set);
void pl_db_key_set_free(pl_db_key_set *set);

#endif
