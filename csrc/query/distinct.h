/* Gathers the different values at a path. */
#ifndef PLUMAGE_QUERY_DISTINCT_H
#define PLUMAGE_QUERY_DISTINCT_H

#include "query/query.h"

typedef struct pl_distinct pl_distinct;

/* NULL on failure. */
pl_distinct *pl_distinct_open(pl_query *query, const char *path);

bool pl_distinct_add(pl_distinct *distinct, pl_value document);

/* Gives { values: [...] }, in order, valid until the query is closed. */
bool pl_distinct_finish(pl_distinct *distinct, pl_value *result);

#endif
