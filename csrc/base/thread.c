#include "base/thread.h"

#include "base/signals.h"

int pl_start_thread(pthread_t *thread, void *(*body)(void *), void *argument) {
  pthread_attr_t attributes;
  int problem = pthread_attr_init(&attributes);
  if (problem) return problem;
  pthread_attr_setstacksize(&attributes, PL_THREAD_STACK_SIZE);
  sigset_t signals;
  pl_block_signals(&signals);
  problem = pthread_create(thread, &attributes, body, argument);
  pl_restore_signals(&signals);
  pthread_attr_destroy(&attributes);
  return problem;
}
