/* Turns a Feathers query into a filter, a sort, a projection, a skip and a limit. */
#ifndef PLUMAGE_ADAPTER_QUERY_H
#define PLUMAGE_ADAPTER_QUERY_H

#include "adapter/operation.h"

/* Plans all five from `given.query`. If `given.id` is one record's, the filter includes it, and the limit
 * is 1. */
bool pl_plan_query(pl_operation *operation);

/* Whether the call is about the one record that `given.id` names. */
static inline bool pl_is_single(const pl_operation *operation) {
  return operation->given.id.type != PL_MISSING && operation->given.id.type != PL_NULL;
}

/* Its parts. Each takes the value from the query, which may be missing. */
bool pl_check_operators(pl_operation *operation, const char *key, pl_value value);
bool pl_plan_sort(pl_operation *operation, pl_value sort);
bool pl_plan_select(pl_operation *operation, pl_value select);

/* A whole number, or text that spells one, as every number in a URL is. */
bool pl_read_integer(pl_value value, int64_t *integer);

#endif
