/* Writes of many records, and writes through a pipeline. */
#ifndef PLUMAGE_ADAPTER_WRITE_CHOSEN_H
#define PLUMAGE_ADAPTER_WRITE_CHOSEN_H

#include "adapter/planned_operation.h"

/* Chooses the records first, by query, sort, skip, limit and pipeline, and then writes those that still
 * match. */
bool pl_write_chosen(pl_operation *operation);

#endif
