/* Work that may wait. A job holds plain data and knows no lua_State, so any thread may run it. */
#ifndef PLUMAGE_JOB_JOB_H
#define PLUMAGE_JOB_JOB_H

#include <stdbool.h>

#include "base/shared.h"

/* Each kind of job extends this. */
typedef struct pl_job {
  pl_shared shared;
  void (*run)(struct pl_job *job);
  atomic_bool away; /* handed to another thread, which alone may touch it */
  /* Only the pool uses these. */
  struct pl_job *next;
  int ticket;
} pl_job;

static inline void pl_job_init(pl_job *job, void (*run)(pl_job *), void (*destroy)(void *)) {
  pl_shared_init(&job->shared, destroy);
  job->run = run;
  atomic_init(&job->away, false);
}

#endif
