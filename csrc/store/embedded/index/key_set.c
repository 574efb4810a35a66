#include "store/embedded/index/key_set.h"

#include <stdlib.h>

static int compare(const void *a, const void *b) {
  return pl_db_key_compare(*(const pl_db_key *)a, *(const pl_db_key *)b);
}

bool pl_db_key_set_sort(pl_db_key_set *set) {
  if (set->bytes.failed || set->keys.failed) return false;
  pl_db_key *keys = (void *)set->keys.data;
  size_t count = pl_db_key_count(set), start = 0;
  bool ordered = true;
  for (size_t i = 0; i < count; i++) {
    keys[i] = (pl_db_key){set->bytes.data + start, keys[i].size - start};
    start += keys[i].size;
    if (i > 0 && ordered) ordered = pl_db_key_compare(keys[i - 1], keys[i]) < 0;
  }
  if (ordered) return true;

  qsort(keys, count, sizeof *keys, compare);
  size_t kept = 1;
  for (size_t i = 1; i < count; i++)
    if (pl_db_key_compare(keys[kept - 1], keys[i]) != 0) keys[kept++] = keys[i];
  set->keys.length = kept * sizeof *keys;
  return true;
}

bool pl_db_key_set_has(const pl_db_key_set *set, pl_db_key key) {
  size_t count = pl_db_key_count(set);
  return count > 0 && bsearch(&key, set->keys.data, count, sizeof key, compare);
}

void pl_db_key_set_reset(pl_db_key_set *set) {
  pl_buffer_reset(&set->bytes);
  pl_buffer_reset(&set->keys);
}

void pl_db_key_set_free(pl_db_key_set *set) {
  pl_buffer_free(&set->bytes);
  pl_buffer_free(&set->keys);
}
