#include "query/sort/item_order.h"

#include "query/path/dotted.h"
#include "query/sort/merge_sort.h"
#include "query/value/numeric.h"

bool pl_is_direction(pl_value value) {
  int64_t direction;
  return pl_whole(value, &direction) && (direction == 1 || direction == -1);
}

bool pl_is_item_order(pl_value sort) {
  for (pl_reader field = pl_read(sort); pl_next(&field);)
    if (!pl_is_direction(field.value) || pl_path_count(pl_path_of(field.key), pl_part_is_empty) > 0)
      return false;
  return sort.type == PL_DOCUMENT ? !pl_is_empty(sort) : pl_is_direction(sort);
}

typedef struct {
  pl_value sort;
  const pl_collator *collator;
} item_order;

static pl_value sort_value(pl_value item, const char *key) {
  if (item.type != PL_DOCUMENT) return PL_NULL_VALUE;
  for (pl_path path = pl_path_of(key); path.text;) item = pl_find_part(item, pl_path_shift(&path));
  return item.type ? item : PL_NULL_VALUE;
}

/* The sign of `order`, reversed if `direction` is -1. */
static int directed(int order, pl_value direction) {
  int64_t sign = 1;
  pl_whole(direction, &sign);
  return ((order > 0) - (order < 0)) * (int)sign;
}

static int compare_items(const void *context, const void *a, const void *b) {
  const item_order *by = context;
  pl_value left = *(const pl_value *)a, right = *(const pl_value *)b;
  if (by->sort.type != PL_DOCUMENT) return directed(pl_compare(left, right, by->collator), by->sort);
  for (pl_reader field = pl_read(by->sort); pl_next(&field);) {
    int order = pl_compare(sort_value(left, field.key), sort_value(right, field.key), by->collator);
    if (order) return directed(order, field.value);
  }
  return 0;
}

bool pl_sort_items(pl_query *query, pl_value sort, void **items, size_t count) {
  item_order by = {sort, query->collator};
  return pl_merge_sort(query, items, count, compare_items, &by);
}
