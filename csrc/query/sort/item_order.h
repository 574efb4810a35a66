/* Sorting the items of an array, for $push and $sortArray. Unlike a sort of records, it compares an array at
 * a path as a whole. */
#ifndef PLUMAGE_QUERY_SORT_ITEM_ORDER_H
#define PLUMAGE_QUERY_SORT_ITEM_ORDER_H

#include "query/engine.h"

/* 1 or -1, of any numeric type. */
bool pl_is_direction(pl_value value);

/* 1, -1, or an object of those. */
bool pl_is_item_order(pl_value sort);

/* `items` are pointers to pl_value. */
bool pl_sort_items(pl_query *query, pl_value sort, void **items, size_t count);

#endif
