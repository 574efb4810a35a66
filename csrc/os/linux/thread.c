#define _GNU_SOURCE /* NOLINT: for pthread_getattr_np and SCHED_BATCH */
#include "os/thread.h"

#include <sched.h>
#include <stdint.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

void pl_name_thread(const char *name) {
  prctl(PR_SET_NAME, name);
}

void pl_make_thread_patient(void) {
  pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});
}

/* The kernel's sched_attr, which few C libraries declare. */
typedef struct {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t slice_ns, deadline_ns, period_ns;
} scheduling;

/* From Linux 6.12, a thread that wakes preempts one with a longer slice. Its share of the CPU stays the same.
 */
enum { SHORT_SLICE_NS = 100 * 1000 };

void pl_run_promptly(void (*body)(void *), void *argument) {
  scheduling usual = {0};
  bool is_ordinary = syscall(SYS_sched_getattr, 0, &usual, sizeof usual, 0) == 0 &&
                     (usual.policy == SCHED_OTHER || usual.policy == SCHED_BATCH);
  scheduling prompt = usual;
  prompt.policy = SCHED_OTHER;
  prompt.slice_ns = SHORT_SLICE_NS;
  bool changed = is_ordinary && syscall(SYS_sched_setattr, 0, &prompt, 0) == 0;
  body(argument);
  if (changed) syscall(SYS_sched_setattr, 0, &usual, 0);
}

size_t pl_thread_stack_size(void) {
  /* The main thread's stack grows on demand, and musl reports only how far it has grown. */
  if (syscall(SYS_gettid) == getpid()) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit) != 0) return 0;
    return limit.rlim_cur < SIZE_MAX ? (size_t)limit.rlim_cur : SIZE_MAX;
  }
  pthread_attr_t attributes;
  size_t size = 0;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
  pthread_attr_getstacksize(&attributes, &size);
  pthread_attr_destroy(&attributes);
  return size;
}
