/* A job that runs several writes to a file, in order, and commits them together.
 *
 * One thread adds the writes, and may go on doing so while another runs the job. Each write ends with the
 * result or the error that it would have had alone. The job stops early if it has run for long, so some
 * writes may never start; those are untouched, and may join another group. */
#ifndef PLUMAGE_ADAPTER_WRITE_GROUP_H
#define PLUMAGE_ADAPTER_WRITE_GROUP_H

#include "adapter/planned_operation.h"

/* It starts with a pl_job. */
typedef struct pl_write_group pl_write_group;

/* With `may_hasten`, the thread that adds the writes may yield its core to the worker, once. */
pl_write_group *pl_write_group_new(bool may_hasten);

/* Retains the write and returns its place, from 1; or 0 if the group is full or closed. */
int pl_write_group_add(pl_write_group *group, pl_operation *write);

/* Lets no more writes join or start, and returns how many have started. Those belong to the job until it has
 * `finished`. */
int pl_write_group_close(pl_write_group *group, bool *finished);

bool pl_write_group_has_finished(const pl_write_group *group);

#endif
