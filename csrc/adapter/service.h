/* The methods of a Feathers service, written once for every store. Each checks `operation->given` and fills
 * `operation->plan`; nothing touches the store until pl_operation_run. An id of null means "many". */
#ifndef PLUMAGE_ADAPTER_SERVICE_H
#define PLUMAGE_ADAPTER_SERVICE_H

#include "adapter/planned_operation.h"

typedef bool (*pl_planner)(pl_operation *operation);

bool pl_plan_find(pl_operation *operation);
bool pl_plan_get(pl_operation *operation);
bool pl_plan_create(pl_operation *operation);
bool pl_plan_update(pl_operation *operation);
bool pl_plan_patch(pl_operation *operation);
bool pl_plan_remove(pl_operation *operation);

/* Plans a find, and writes it to PL_SLOT_STEP_VALUE for Lua to read,
 * as { pipeline } or as { filter, $sort, projection, skip, limit }. */
bool pl_describe_find(pl_operation *operation, bool as_pipeline, pl_value *description);

#endif
