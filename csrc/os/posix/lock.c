#include "os/lock.h"

#include <time.h>

#include "os/clock.h"

void pl_mutex_init(pl_mutex *mutex) {
  pthread_mutex_init(mutex, NULL);
}

void pl_mutex_destroy(pl_mutex *mutex) {
  pthread_mutex_destroy(mutex);
}

bool pl_mutex_try_lock(pl_mutex *mutex) {
  return pthread_mutex_trylock(mutex) == 0;
}

void pl_condition_init(pl_condition *condition) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
#ifndef __APPLE__
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
#endif
  pthread_cond_init(condition, &attributes);
  pthread_condattr_destroy(&attributes);
}

void pl_condition_destroy(pl_condition *condition) {
  pthread_cond_destroy(condition);
}

void pl_condition_signal(pl_condition *condition) {
  pthread_cond_signal(condition);
}

void pl_condition_broadcast(pl_condition *condition) {
  pthread_cond_broadcast(condition);
}

void pl_condition_wait(pl_condition *condition, pl_mutex *mutex) {
  pthread_cond_wait(condition, mutex);
}

bool pl_condition_wait_until(pl_condition *condition, pl_mutex *mutex, double deadline) {
#ifdef __APPLE__ /* its conditions know only the wall clock */
  deadline += (double)pl_wall_clock_ms() / 1e3 - pl_steady_clock();
#endif
  struct timespec until = {.tv_sec = (time_t)deadline};
  until.tv_nsec = (long)((deadline - (double)until.tv_sec) * 1e9);
  return pthread_cond_timedwait(condition, mutex, &until) == 0;
}

void pl_run_once(pl_once *once, void (*body)(void)) {
  pthread_once(once, body);
}
