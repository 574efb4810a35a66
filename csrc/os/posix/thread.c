#include "os/thread.h"

#include <sched.h>
#include <signal.h>

static void block_signals(sigset_t *previous) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, previous);
}

int pl_start_thread(pl_thread *thread, void *(*body)(void *), void *argument) {
  pthread_attr_t attributes;
  int problem = pthread_attr_init(&attributes);
  if (problem) return problem;
  pthread_attr_setstacksize(&attributes, PL_THREAD_STACK_SIZE);
  sigset_t previous;
  block_signals(&previous);
  problem = pthread_create(thread, &attributes, body, argument);
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  pthread_attr_destroy(&attributes);
  return problem;
}

void pl_join_thread(pl_thread thread) {
  pthread_join(thread, NULL);
}

void pl_detach_thread(pl_thread thread) {
  pthread_detach(thread);
}

void pl_yield_core(void) {
  sched_yield();
}

void pl_run_without_signals(void (*body)(void *), void *argument) {
  sigset_t previous;
  block_signals(&previous);
  body(argument);
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
}
