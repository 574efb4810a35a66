/* Finds the different values of a field. With an index on that field, it reads one record for each value. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_DISTINCT_VALUES_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_DISTINCT_VALUES_H

#include "store/embedded/operation_context.h"

/* Gives { values: [...] }, which is valid until the operation is closed. */
bool pl_db_distinct_values(pl_db_operation *operation, const char *path, pl_value filter, pl_value *result);

#endif
