#ifndef PLUMAGE_QUERY_RANDOM_H
#define PLUMAGE_QUERY_RANDOM_H

#include "query/engine.h"

/* From 0 up to but not including 1. It is not for secrets. */
bool pl_random_double(pl_query *query, double *number);

#endif
