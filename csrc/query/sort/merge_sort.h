#ifndef PLUMAGE_QUERY_SORT_MERGE_SORT_H
#define PLUMAGE_QUERY_SORT_MERGE_SORT_H

#include "query/engine.h"

typedef int (*pl_order)(const void *context, const void *a, const void *b);

/* Sorts pointers by what they point at. Unlike qsort it is stable, has a context, and can be stopped. */
bool pl_merge_sort(pl_query *query, void **items, size_t count, pl_order order, const void *context);

#endif
