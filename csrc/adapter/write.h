/* What update, patch and remove share. A plan without an update removes. */
#ifndef PLUMAGE_ADAPTER_WRITE_H
#define PLUMAGE_ADAPTER_WRITE_H

#include "adapter/operation.h"
#include "bson/reader.h"

/* One atomic write of the first record that matches, which it adds to the rows. */
bool pl_write_first(pl_operation *operation, pl_value filter, bool upsert);

static inline bool pl_is_collated(const pl_operation *operation) {
  return pl_get(operation->given.options, "collation").type != PL_MISSING;
}

/* Whether another writer can make a chosen record stop matching the query. Ids never change. */
bool pl_may_stop_matching(const pl_operation *operation);

/* A filter, in PL_SLOT_STEP_FILTER, for chosen records that still match the query. `ids` is one _id, or a
 * condition on it. */
bool pl_still_chosen(pl_operation *operation, pl_value ids, pl_value *filter);

/* Chooses the records first, by query, sort, skip, limit and pipeline, and then writes those that still
 * match. */
bool pl_write_chosen(pl_operation *operation);

#endif
