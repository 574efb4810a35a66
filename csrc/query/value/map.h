/* A map whose keys are values, compared as MongoDB compares them. It is a balanced tree, so no choice of keys
 * can make it slow. */
#ifndef PLUMAGE_QUERY_VALUE_MAP_H
#define PLUMAGE_QUERY_VALUE_MAP_H

#include "query/engine.h"

typedef struct pl_entry pl_entry;
struct pl_entry {
  pl_value key;   /* borrowed; it may be replaced by an equal one */
  void *data;     /* the caller's; NULL in a new entry */
  pl_entry *next; /* in the order of adding */
  pl_entry *left, *right;
  int level;
};

/* All zeroes is an empty map without a collator. */
typedef struct {
  const pl_collator *collator;
  pl_entry *root, *first, *last;
  size_t count;
} pl_map;

/* A field's name as a key. Such keys are equal only if their bytes are. */
static inline pl_value pl_name_key(const char *name, size_t length) {
  return (pl_value){(const uint8_t *)name, (uint32_t)length, PL_BINARY};
}

pl_entry *pl_map_find(const pl_map *map, pl_value key);

/* Finds the entry, or adds one in `arena`. NULL on failure. */
pl_entry *pl_map_add(pl_query *query, pl_arena *arena, pl_map *map, pl_value key);

/* Adds each item of an array. */
bool pl_map_add_items(pl_query *query, pl_arena *arena, pl_map *map, pl_value array);

/* Relinks `first` and `next` in the order of the keys. */
void pl_map_sort(pl_map *map);

#endif
