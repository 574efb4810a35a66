/* $sort and $select. Both name fields, and neither may hold an expression that reads another field. */
#ifndef PLUMAGE_ADAPTER_SORT_AND_SELECT_H
#define PLUMAGE_ADAPTER_SORT_AND_SELECT_H

#include "adapter/planned_operation.h"

/* Each takes the value from the query, which may be missing. */
bool pl_plan_sort(pl_operation *operation, pl_value sort);
bool pl_plan_select(pl_operation *operation, pl_value select);

#endif
