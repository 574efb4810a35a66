/* Turns the data of a patch or an update into what a store applies. Neither can change an id. */
#ifndef PLUMAGE_ADAPTER_CHANGES_H
#define PLUMAGE_ADAPTER_CHANGES_H

#include "adapter/planned_operation.h"

bool pl_has_operators(pl_value data);

/* Plans `given.data` as update operators: plain fields go under $set. It is empty if nothing would change. */
bool pl_plan_operators(pl_operation *operation);

/* Plans `given.data` as a whole new record, with `id` (which may be missing) in `field`. */
bool pl_plan_replacement(pl_operation *operation, const char *field, pl_value id);

#endif
