/* Updates, by operators, by a pipeline or by a replacement. */
#ifndef PLUMAGE_QUERY_UPDATE_H
#define PLUMAGE_QUERY_UPDATE_H

#include "query/query.h"

typedef struct pl_update pl_update;

/* `filter` is the write's filter. An upsert takes its first fields from it, and the positional `$` its index.
 * `array_filters` is the option arrayFilters. Either may be missing. NULL on failure. */
pl_update *pl_update_compile(pl_query *query, pl_value source, pl_value filter, pl_value array_filters);

bool pl_update_is_replacement(const pl_update *update);

/* Checks that the filter is allowed in an upsert. MongoDB checks this even if a record matches. */
bool pl_update_check_upsert(pl_update *update);

/* Each of these gives a whole document with its _id first, within the limits of size and depth. It is valid
 * until the next call. */

/* What a matched document becomes. MongoDB counts a few updates as `modified` that change no byte. */
bool pl_update_apply(pl_update *update, pl_value document, pl_value *result, bool *modified);

/* The same, with the updateDescription of a change event. That is missing if the event is a replace. */
bool pl_update_apply_and_describe(pl_update *update, pl_value document, pl_value *result, bool *modified,
                                  pl_value *description);

/* What an upsert inserts when nothing matched. The _id is a new ObjectId unless one was given. */
bool pl_update_upsert(pl_update *update, pl_value *result);

#endif
