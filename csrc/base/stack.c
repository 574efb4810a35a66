#define _GNU_SOURCE /* NOLINT: for pthread_getattr_np */
#include "base/stack.h"

#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/thread.h"

enum { ENOUGH_STACK = 1024 * 1024 };

_Static_assert((int)PL_THREAD_STACK_SIZE > (int)ENOUGH_STACK, "Plumage's own threads must have enough stack");

static bool has_enough_stack(void) {
  /* The main thread's stack grows on demand, and musl reports only how far it has grown. */
  struct rlimit limit;
  if (syscall(SYS_gettid) == getpid())
    return getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur >= ENOUGH_STACK;
  pthread_attr_t attributes;
  size_t size = 0;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return false;
  pthread_attr_getstacksize(&attributes, &size);
  pthread_attr_destroy(&attributes);
  return size >= ENOUGH_STACK;
}

bool pl_stack_is_small(void) {
  static _Thread_local enum { UNKNOWN, SMALL, LARGE } stack = UNKNOWN;
  if (stack == UNKNOWN) stack = has_enough_stack() ? LARGE : SMALL;
  return stack == SMALL;
}

typedef struct {
  bool (*body)(void *argument);
  void *argument;
  bool result;
} call;

static void *run_call(void *data) {
  call *self = data;
  self->result = self->body(self->argument);
  return NULL;
}

bool pl_run_on_large_stack(bool (*body)(void *argument), void *argument, pl_error *error) {
  call self = {body, argument, false};
  pthread_t thread;
  if (pl_start_thread(&thread, run_call, &self) != 0)
    return pl_fail(error, PL_UNAVAILABLE, "Cannot start a thread with enough stack for this call");
  pthread_join(thread, NULL);
  return self.result;
}
