/* An AA tree (Andersson, 1993). */
#include "query/value/map.h"

#include "base/assert.h"

pl_entry *pl_map_find(const pl_map *map, pl_value key) {
  pl_entry *entry = map->root;
  while (entry) {
    int order = pl_compare(key, entry->key, map->collator);
    if (order == 0) break;
    entry = order < 0 ? entry->left : entry->right;
  }
  return entry;
}

static pl_entry *rebalance(pl_entry *top) {
  pl_entry *left = top->left;
  if (left && left->level == top->level) {
    top->left = left->right;
    left->right = top;
    top = left;
  }
  pl_entry *right = top->right;
  if (right && right->right && right->right->level == top->level) {
    top->right = right->left;
    right->left = top;
    right->level++;
    top = right;
  }
  return top;
}

static void append(pl_map *map, pl_entry *entry) {
  *(map->last ? &map->last->next : &map->first) = entry;
  map->last = entry;
  entry->next = NULL;
}

pl_entry *pl_map_add(pl_query *query, pl_arena *arena, pl_map *map, pl_value key) {
  enum { MAX_HEIGHT = 64 }; /* an AA tree's height is at most 2 log2(count) */
  pl_entry **trail[MAX_HEIGHT], **link = &map->root;
  size_t height = 0;
  if (!pl_work_on(query, key)) return NULL;
  while (*link) {
    int order = pl_compare(key, (*link)->key, map->collator);
    if (order == 0) return *link;
    pl_assert(height < MAX_HEIGHT);
    trail[height++] = link;
    link = order < 0 ? &(*link)->left : &(*link)->right;
  }
  pl_entry *entry = pl_take(query, arena, sizeof *entry);
  if (!entry) return NULL;
  *entry = (pl_entry){.key = key};
  *link = entry;
  append(map, entry);
  map->count++;
  while (height-- > 0) *trail[height] = rebalance(*trail[height]);
  return entry;
}

bool pl_map_add_items(pl_query *query, pl_arena *arena, pl_map *map, pl_value array) {
  for (pl_reader item = pl_read(array); pl_next(&item);)
    if (!pl_map_add(query, arena, map, item.value)) return false;
  return true;
}

static void append_in_order(pl_map *map, pl_entry *entry) {
  for (; entry; entry = entry->right) {
    append_in_order(map, entry->left);
    append(map, entry);
  }
}

void pl_map_sort(pl_map *map) {
  map->last = NULL;
  append_in_order(map, map->root);
}
