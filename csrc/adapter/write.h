/* What update, patch and remove share. A plan without an update removes. */
#ifndef PLUMAGE_ADAPTER_WRITE_H
#define PLUMAGE_ADAPTER_WRITE_H

#include "adapter/operation.h"

/* One atomic write of the first record that matches, which it adds to the rows. */
bool pl_write_first(pl_operation *operation, pl_value filter, bool upsert);

/* A filter, in PL_SLOT_STEP_FILTER, for `field` meeting the condition in a record that still matches the
 * query. */
bool pl_still_matching(pl_operation *operation, const char *field, pl_value condition, pl_value *filter);

/* Chooses the records first, by query, sort, skip, limit and pipeline, and then writes those that still
 * match. */
bool pl_write_chosen(pl_operation *operation);

#endif
