#include "store/mongodb/cursor_thread.h"

#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "base/assert.h"
#include "base/thread.h"

struct pl_cursor_thread {
  pthread_t id;
  sem_t given, done;
  void (*work)(void *); /* NULL to stop */
  void *argument;
};

static void wait_for(sem_t *event) {
  while (sem_wait(event) != 0) continue; /* a signal interrupted the wait */
}

static void *serve(void *argument) {
  pl_cursor_thread *thread = argument;
  prctl(PR_SET_NAME, "plumage-cursor");
  for (wait_for(&thread->given); thread->work; wait_for(&thread->given)) {
    thread->work(thread->argument);
    sem_post(&thread->done);
  }
  return NULL;
}

static void destroy(pl_cursor_thread *thread) {
  sem_destroy(&thread->given);
  sem_destroy(&thread->done);
  free(thread);
}

pl_cursor_thread *pl_cursor_thread_start(pl_error *error) {
  pl_cursor_thread *thread = calloc(1, sizeof *thread);
  if (!thread) {
    (void)pl_fail_memory(error);
    return NULL;
  }
  sem_init(&thread->given, 0, 0);
  sem_init(&thread->done, 0, 0);
  int problem = pl_start_thread(&thread->id, serve, thread);
  if (!problem) return thread;
  pl_set_error(error, PL_UNAVAILABLE, "Cannot start a thread for a MongoDB cursor: %s", strerror(problem));
  destroy(thread);
  return NULL;
}

void pl_cursor_thread_run(pl_cursor_thread *thread, void (*work)(void *), void *argument) {
  pl_assert(work != NULL);
  thread->work = work;
  thread->argument = argument;
  sem_post(&thread->given);
  wait_for(&thread->done);
}

void pl_cursor_thread_stop(pl_cursor_thread *thread) {
  if (!thread) return;
  thread->work = NULL;
  sem_post(&thread->given);
  pthread_join(thread->id, NULL);
  destroy(thread);
}
