#include "base/thread.h"

#include "base/signals.h"

enum { STACK_SIZE = 2 * 1024 * 1024 };

int pl_start_thread(pthread_t *thread, void *(*body)(void *), void *argument) {
  pthread_attr_t attributes;
  int problem = pthread_attr_init(&attributes);
  if (problem) return problem;
  pthread_attr_setstacksize(&attributes, STACK_SIZE);
  sigset_t signals;
  pl_block_signals(&signals);
  problem = pthread_create(thread, &attributes, body, argument);
  pl_restore_signals(&signals);
  pthread_attr_destroy(&attributes);
  return problem;
}
