/* The series of preferred numbers to which $bucketAuto rounds its boundaries. */
#ifndef PLUMAGE_QUERY_GROUP_GRANULARITY_H
#define PLUMAGE_QUERY_GROUP_GRANULARITY_H

#include "query/engine.h"

typedef struct pl_granularity pl_granularity;

bool pl_granularity_parse(pl_query *query, pl_value name, pl_granularity **granularity);

/* Replaces a positive number by the nearest of the series above or below it, in scratch memory. 0 stays. */
bool pl_granularity_round(pl_query *query, const pl_granularity *granularity, bool up, pl_value *number);

#endif
