#include "base/stack.h"

#include "os/thread.h"

enum { ENOUGH_STACK = 1024 * 1024 };

_Static_assert((int)PL_THREAD_STACK_SIZE > (int)ENOUGH_STACK, "Plumage's own threads must have enough stack");

bool pl_stack_is_small(void) {
  static _Thread_local enum { UNKNOWN, SMALL, LARGE } stack = UNKNOWN;
  if (stack == UNKNOWN) stack = pl_thread_stack_size() >= ENOUGH_STACK ? LARGE : SMALL;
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
  pl_thread thread;
  if (pl_start_thread(&thread, run_call, &self) != 0)
    return pl_fail(error, PL_UNAVAILABLE, "Cannot start a thread with enough stack for this call");
  pl_join_thread(thread);
  return self.result;
}
