#include "os/thread.h"

#include <stdio.h>
#include <sys/resource.h>

#include "os/system.h"

void pl_name_thread(const char *name) {
#ifdef PL_MACOS
  pthread_setname_np(name);
#else
  FILE *file = fopen("/proc/thread-self/comm", "w"); /* POSIX has no call for it */
  if (!file) return;
  fputs(name, file);
  fclose(file);
#endif
}

void pl_make_thread_patient(void) {
}

void pl_run_promptly(void (*body)(void *), void *argument) {
  body(argument);
}

size_t pl_thread_stack_size(void) {
#ifdef PL_MACOS
  return pthread_get_stacksize_np(pthread_self());
#else
  /* POSIX cannot tell. This is the lesser of what the main thread has, and what another has by default. */
  pthread_attr_t defaults;
  struct rlimit limit;
  size_t size = 0;
  if (getrlimit(RLIMIT_STACK, &limit) != 0 || pthread_attr_init(&defaults) != 0) return 0;
  pthread_attr_getstacksize(&defaults, &size);
  pthread_attr_destroy(&defaults);
  return limit.rlim_cur < size ? (size_t)limit.rlim_cur : size;
#endif
}
