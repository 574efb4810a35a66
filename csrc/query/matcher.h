/* Filters. */
#ifndef PLUMAGE_QUERY_MATCHER_H
#define PLUMAGE_QUERY_MATCHER_H

#include "query/query.h"

typedef struct pl_matcher pl_matcher;

/* Checks the whole filter. A missing one matches everything. NULL on failure. */
pl_matcher *pl_matcher_compile(pl_query *query, pl_value filter);

/* Fails if an $expr does, if a pattern needs too many steps, or if keep_going cancels the work. */
bool pl_matcher_test(pl_matcher *matcher, pl_value document, bool *matches);

#endif
