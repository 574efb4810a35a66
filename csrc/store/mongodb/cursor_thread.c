#include "store/mongodb/cursor_thread.h"

#include <stdlib.h>
#include <string.h>

#include "base/assert.h"
#include "os/thread.h"

struct pl_cursor_thread {
  pl_thread id;
  pl_mutex mutex;
  pl_condition changed;
  bool has_work;        /* under the mutex: set by the caller, and cleared by the thread */
  void (*work)(void *); /* NULL to stop */
  void *argument;
};

static void set_has_work(pl_cursor_thread *thread, bool has_work) {
  pl_mutex_lock(&thread->mutex);
  thread->has_work = has_work;
  pl_mutex_unlock(&thread->mutex);
  pl_condition_broadcast(&thread->changed);
}

static void await_has_work(pl_cursor_thread *thread, bool has_work) {
  pl_mutex_lock(&thread->mutex);
  while (thread->has_work != has_work) pl_condition_wait(&thread->changed, &thread->mutex);
  pl_mutex_unlock(&thread->mutex);
}

static void *serve(void *argument) {
  pl_cursor_thread *thread = argument;
  pl_name_thread("plumage-cursor");
  for (await_has_work(thread, true); thread->work; await_has_work(thread, true)) {
    thread->work(thread->argument);
    set_has_work(thread, false);
  }
  return NULL;
}

static void destroy(pl_cursor_thread *thread) {
  pl_condition_destroy(&thread->changed);
  pl_mutex_destroy(&thread->mutex);
  free(thread);
}

pl_cursor_thread *pl_cursor_thread_start(pl_error *error) {
  pl_cursor_thread *thread = calloc(1, sizeof *thread);
  if (!thread) {
    (void)pl_fail_memory(error);
    return NULL;
  }
  pl_mutex_init(&thread->mutex);
  pl_condition_init(&thread->changed);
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
  set_has_work(thread, true);
  await_has_work(thread, false);
}

void pl_cursor_thread_stop(pl_cursor_thread *thread) {
  if (!thread) return;
  thread->work = NULL;
  set_has_work(thread, true);
  pl_join_thread(thread->id);
  destroy(thread);
}
