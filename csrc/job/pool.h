/* A bounded pool of threads. One thread, its owner, submits jobs and collects them. */
#ifndef PLUMAGE_JOB_POOL_H
#define PLUMAGE_JOB_POOL_H

#include "base/error.h"
#include "job/job.h"

typedef struct pl_pool pl_pool;

/* Threads start as they are needed. */
pl_pool *pl_pool_new(pl_error *error);

/* Waits for the jobs that are running, and drops the rest. */
void pl_pool_free(pl_pool *pool);

/* A forked child has none of the pool's threads: it may only free the pool, and make another. */
bool pl_pool_was_forked(const pl_pool *pool);

/* Retains the job. Fails with PL_UNAVAILABLE if it would make more than `max_queue` jobs wait for a thread.
 */
bool pl_pool_submit(pl_pool *pool, pl_job *job, int max_threads, int max_queue, pl_error *error);

/* Readable while there is something to collect. */
int pl_pool_descriptor(const pl_pool *pool);

/* The next finished job, whose reference passes to the caller, or NULL. */
pl_job *pl_pool_collect(pl_pool *pool);

#endif
