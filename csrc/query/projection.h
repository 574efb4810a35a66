/* The projection of a find. */
#ifndef PLUMAGE_QUERY_PROJECTION_H
#define PLUMAGE_QUERY_PROJECTION_H

#include "query/query.h"

typedef struct pl_projection pl_projection;

/* A missing or empty projection keeps every field. NULL on failure. */
pl_projection *pl_projection_compile(pl_query *query, pl_value projection);

/* The result is valid until the next call, and may point into `document`. */
bool pl_projection_apply(pl_projection *projection, pl_value document, pl_value *result);

#endif
