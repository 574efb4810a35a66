#include "adapter/write_group.h"

#include <stdlib.h>

#include "os/clock.h"
#include "os/thread.h"

/* A write is answered only when its group has committed, so a group starts no write after this long. */
#define LONGEST_SECONDS 0.02

enum { MOST_WRITES = 255, WRITES_WORTH_A_COMMIT = 16 };

/* The parts of a group's state: two counts, of a byte each, and two flags. */
enum { ADDED = 1, STARTED = 1 << 8, CLOSED = 1 << 16, FINISHED = 1 << 17 };

struct pl_write_group {
  pl_job job;
  atomic_uint state; /* one word and no mutex, which a forked child might find locked */
  bool may_hasten;
  pl_operation *writes[MOST_WRITES];
};

static int count_of(unsigned state, unsigned unit) {
  return (int)(state / unit & MOST_WRITES);
}

/* Where the worker shares a core with the loop, it starts only at the scheduler's next tick. By then every
 * client may be in the group, and the core would be idle for the whole commit. So a group that is worth a
 * commit gets the core, and the loop prepares the next one while the disk works. */
static void hasten(pl_write_group *group, unsigned state) {
  bool is_waiting = group->job.away && count_of(state, STARTED) == 0;
  if (!is_waiting || !group->may_hasten || count_of(state, ADDED) < WRITES_WORTH_A_COMMIT) return;
  group->may_hasten = false;
  pl_yield_core();
}

int pl_write_group_add(pl_write_group *group, pl_operation *write) {
  unsigned state = atomic_load(&group->state);
  int added = count_of(state, ADDED);
  if (added == MOST_WRITES) return 0;
  group->writes[added] = pl_retain(write);
  while (!(state & CLOSED))
    if (atomic_compare_exchange_weak(&group->state, &state, state + ADDED))
      return hasten(group, state + ADDED), added + 1;
  pl_release(write);
  return 0;
}

int pl_write_group_close(pl_write_group *group, bool *finished) {
  unsigned state = atomic_fetch_or(&group->state, CLOSED);
  *finished = state & FINISHED;
  return count_of(state, STARTED);
}

bool pl_write_group_has_finished(const pl_write_group *group) {
  return atomic_load(&group->state) & FINISHED;
}

static pl_operation *start_next(pl_write_group *group) {
  unsigned state = atomic_load(&group->state);
  while (!(state & CLOSED) && count_of(state, STARTED) < count_of(state, ADDED))
    if (atomic_compare_exchange_weak(&group->state, &state, state + STARTED))
      return group->writes[count_of(state, STARTED)];
  return NULL;
}

static void run_write(pl_operation *write, pl_shared_commit *commit) {
  write->call.shared_commit = commit;
  write->job.run(&write->job);
  write->call.shared_commit = NULL;
}

static void release_writes(pl_write_group *group) {
  for (int i = count_of(atomic_load(&group->state), ADDED); i-- > 0;) pl_release(group->writes[i]);
}

static void write_all(void *data) {
  pl_write_group *group = data;
  pl_shared_commit commit = {0};
  double deadline = pl_steady_clock() + LONGEST_SECONDS;
  for (pl_operation *write; (write = start_next(group)) != NULL;) {
    run_write(write, &commit);
    if (!commit.connection || pl_steady_clock() > deadline) break;
  }
  int started = pl_write_group_close(group, &(bool){0});
  if (commit.connection) {
    pl_store *store = group->writes[0]->call.store;
    store->methods->commit_shared(store, &commit);
  }
  /* A savepoint for each write would copy every page that it changes. A rollback is rare, so instead the
   * writes run again, each with a commit of its own, and only those at fault fail. */
  for (int i = 0; commit.rolled_back && i < started; i++) run_write(group->writes[i], NULL);
  release_writes(group);
  atomic_fetch_or(&group->state, FINISHED);
}

static void run(pl_job *job) {
  if (job->away)
    pl_run_promptly(write_all, job);
  else
    write_all(job);
}

static void destroy(void *object) {
  pl_write_group *group = object;
  if (!(atomic_load(&group->state) & FINISHED)) release_writes(group);
  free(group);
}

pl_write_group *pl_write_group_new(bool may_hasten) {
  pl_write_group *group = malloc(sizeof *group);
  if (!group) return NULL;
  pl_job_init(&group->job, run, destroy);
  atomic_init(&group->state, 0);
  group->may_hasten = may_hasten;
  return group;
}
