/* Sorts documents in memory. An array sorts by its least item going up, and by its greatest going down.
 * Documents that tie stay in the order in which they were added. */
#ifndef PLUMAGE_QUERY_SORT_SORTER_H
#define PLUMAGE_QUERY_SORT_SORTER_H

#include "query/query.h"

typedef struct pl_sorter pl_sorter;

/* `sort` is { path: 1 or -1, ... }, and is checked here. Only the first `keep` documents (skip + limit) are
 * held; 0 holds all. NULL on failure. */
pl_sorter *pl_sorter_open(pl_query *query, pl_value sort, int64_t keep);

/* Copies the document if it is to be held. `tag` is the caller's: a row id, say. */
bool pl_sorter_add(pl_sorter *sorter, pl_value document, int64_t tag);

/* The next document in order, or a missing value after the last. It is valid until the query is closed.
 * Nothing may be added after the first call. `tag` may be NULL. */
bool pl_sorter_next(pl_sorter *sorter, pl_value *document, int64_t *tag);

#endif
