/* Single writes to a store, of which update, patch and remove are made. A plan without an update removes. */
#ifndef PLUMAGE_ADAPTER_WRITE_STEP_H
#define PLUMAGE_ADAPTER_WRITE_STEP_H

#include "adapter/planned_operation.h"
#include "bson/reader.h"

/* One atomic write of the first record that matches, which it adds to the rows. */
bool pl_write_first(pl_operation *operation, pl_value filter, bool upsert);

/* One write of every record that matches. */
bool pl_write_all(pl_operation *operation, pl_value filter, pl_write_result *result);

static inline bool pl_is_collated(const pl_operation *operation) {
  return pl_get(operation->given.options, "collation").type != PL_MISSING;
}

/* Whether another writer can make a chosen record stop matching the query. Ids never change. */
bool pl_may_stop_matching(const pl_operation *operation);

/* A filter, in PL_SLOT_STEP_FILTER, for chosen records that still match the query. `ids` is one _id, or a
 * condition on it. */
bool pl_still_chosen(pl_operation *operation, pl_value ids, pl_value *filter);

#endif
