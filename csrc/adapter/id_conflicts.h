/* Keeps a new record from taking an id that already finds another record (see twins, in ids.h). A unique
 * index is not enough: to an index, 1 and "1" differ, and so do an ObjectId and its hex. */
#ifndef PLUMAGE_ADAPTER_ID_CONFLICTS_H
#define PLUMAGE_ADAPTER_ID_CONFLICTS_H

#include "adapter/planned_operation.h"

/* Inserts `documents`, which were made from `given.data`. At the first whose id is taken it stops with a
 * Conflict, and the records before it stay. */
bool pl_insert_unless_taken(pl_operation *operation);

/* Sets *field to the id field in which this record's id is taken, or to NULL. */
bool pl_find_taken_id(pl_operation *operation, pl_value record, const char **field);

#endif
