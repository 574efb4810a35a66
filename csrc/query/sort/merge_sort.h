/* A stable sort. */
#ifndef PLUMAGE_QUERY_SORT_MERGE_SORT_H
#define PLUMAGE_QUERY_SORT_MERGE_SORT_H

#include "query/engine.h"

typedef int (*pl_order)(const void *context, const void *a, const void *b);

/* Sorts an array of pointers. Unlike qsort it is stable, takes a context, and can be cancelled. */
bool pl_merge_sort(pl_query *query, void **items, size_t count, pl_order order, const void *context);

#endif
