#include "job/pool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/assert.h"
#include "os/process.h"
#include "os/thread.h"
#include "os/wait.h"

enum { MOST_THREADS = 256 };

typedef struct {
  pl_job *first, *last;
} job_list;

struct pl_pool {
  pl_mutex mutex;
  pl_condition has_work;
  job_list queued, finished;
  int unfinished; /* queued or running */
  bool stopping;
  /* Only the owner's thread uses these. */
  job_list collected;
  int thread_count;
  pl_waker waker;
  int process;
  pl_thread threads[MOST_THREADS];
};

static void append(job_list *list, pl_job *job) {
  job->next = NULL;
  *(list->first ? &list->last->next : &list->first) = job;
  list->last = job;
}

static pl_job *take_first(job_list *list) {
  pl_job *job = list->first;
  if (job) list->first = job->next;
  return job;
}

static void release_all(job_list *list) {
  for (pl_job *job; (job = take_first(list)) != NULL;) pl_release(job);
}

static pl_job *await_job(pl_pool *pool) {
  pl_mutex_lock(&pool->mutex);
  while (!pool->queued.first && !pool->stopping) pl_condition_wait(&pool->has_work, &pool->mutex);
  pl_job *job = pool->stopping ? NULL : take_first(&pool->queued);
  pl_mutex_unlock(&pool->mutex);
  return job;
}

static void *work(void *argument) {
  pl_pool *pool = argument;
  /* The owner can then submit all of its jobs while its CPU caches are warm. */
  pl_make_thread_patient();
  for (pl_job *job; (job = await_job(pool)) != NULL;) {
    job->run(job);
    pl_mutex_lock(&pool->mutex);
    bool first =
        !pool->finished.first; /* one wake-up serves every job that finishes before the owner looks */
    append(&pool->finished, job);
    pl_assert(pool->unfinished > 0);
    pool->unfinished--;
    pl_mutex_unlock(&pool->mutex);
    if (first) pl_wake(&pool->waker);
  }
  return NULL;
}

static void start_thread(pl_pool *pool) {
  pl_assert(pool->thread_count < MOST_THREADS);
  if (pl_start_thread(&pool->threads[pool->thread_count], work, pool) == 0) pool->thread_count++;
}

pl_pool *pl_pool_new(pl_error *error) {
  pl_pool *pool = calloc(1, sizeof *pool);
  if (!pool || !pl_waker_open(&pool->waker)) {
    pl_set_error(error, PL_UNAVAILABLE, "Cannot start the worker pool: %s", strerror(errno));
    free(pool);
    return NULL;
  }
  pl_mutex_init(&pool->mutex);
  pl_condition_init(&pool->has_work);
  pool->process = pl_process_id();
  return pool;
}

bool pl_pool_was_forked(const pl_pool *pool) {
  return pool->process != pl_process_id();
}

void pl_pool_free(pl_pool *pool) {
  if (!pool) return;
  if (!pl_pool_was_forked(pool)) {
    pl_mutex_lock(&pool->mutex);
    pool->stopping = true;
    pl_condition_broadcast(&pool->has_work);
    pl_mutex_unlock(&pool->mutex);
    for (int i = 0; i < pool->thread_count; i++) pl_join_thread(pool->threads[i]);
    release_all(&pool->queued);
    release_all(&pool->finished);
    release_all(&pool->collected);
    pl_condition_destroy(&pool->has_work);
    pl_mutex_destroy(&pool->mutex);
  }
  pl_waker_close(&pool->waker);
  free(pool);
}

bool pl_pool_submit(pl_pool *pool, pl_job *job, int max_threads, int max_queue, pl_error *error) {
  if (max_threads > MOST_THREADS) max_threads = MOST_THREADS;
  pl_mutex_lock(&pool->mutex);
  if (pool->unfinished >= pool->thread_count && pool->thread_count < max_threads) start_thread(pool);
  bool accepted = pool->thread_count > 0 && pool->unfinished - pool->thread_count < max_queue;
  if (accepted) {
    append(&pool->queued, pl_retain(job));
    pool->unfinished++;
  }
  pl_mutex_unlock(&pool->mutex);
  if (pool->thread_count == 0) return pl_fail(error, PL_UNAVAILABLE, "Cannot start a worker thread");
  if (!accepted) return pl_fail(error, PL_UNAVAILABLE, "The job queue is full (max_queue is %d)", max_queue);
  pl_condition_signal(&pool->has_work);
  return true;
}

int pl_pool_descriptor(const pl_pool *pool) {
  return pool->waker.descriptor;
}

pl_job *pl_pool_collect(pl_pool *pool) {
  if (!pool->collected.first) {
    if (!pl_waker_reset(&pool->waker)) return NULL;
    pl_mutex_lock(&pool->mutex);
    pool->collected = pool->finished;
    pool->finished.first = NULL;
    pl_mutex_unlock(&pool->mutex);
  }
  return take_first(&pool->collected);
}
