/* Reading as a service does: by a plain find, or through `params.pipeline` if there is one. */
#ifndef PLUMAGE_ADAPTER_READ_H
#define PLUMAGE_ADAPTER_READ_H

#include "adapter/planned_operation.h"

/* The plan as a request, for the caller to adjust. The limit must not be 0. */
pl_read_request pl_planned_read(const pl_operation *operation);

/* Adds the request's records to `out`. `last_stage` is missing, or one more stage for the end of the
 * pipeline. */
bool pl_read_records(pl_operation *operation, pl_read_request request, pl_value last_stage, pl_rows *out);

/* Adds the records whose _id meets the condition, as the caller should see them: after $select and the
 * pipeline. */
bool pl_read_back(pl_operation *operation, pl_value id_condition, pl_rows *out);

/* Whether the query applies to records as they are stored: true unless stages come before $feathers. */
bool pl_query_comes_first(const pl_operation *operation);

#endif
