/* Turns a Feathers query into a filter, a sort, a projection, a skip and a limit. */
#ifndef PLUMAGE_ADAPTER_QUERY_H
#define PLUMAGE_ADAPTER_QUERY_H

#include "adapter/planned_operation.h"

/* Plans those from `given.query`. If `given.id` names one record, the filter includes it and the limit is
 * 1. */
bool pl_plan_query(pl_operation *operation);

/* Whether the call is about the one record that `given.id` names. */
static inline bool pl_is_single(const pl_operation *operation) {
  return operation->given.id.type != PL_MISSING && operation->given.id.type != PL_NULL;
}

#endif
