/* Mutexes, condition variables, and start-up that runs once. */
#ifndef PLUMAGE_OS_LOCK_H
#define PLUMAGE_OS_LOCK_H

#include <stdbool.h>

#ifdef _WIN32

/* SRWLOCK, CONDITION_VARIABLE and INIT_ONCE are each one pointer. This keeps windows.h out of other files. */
typedef struct {
  void *state;
} pl_mutex, pl_condition, pl_once;

#define PL_MUTEX_INIT                                                                                        \
  { 0 }
#define PL_ONCE_INIT                                                                                         \
  { 0 }

void pl_mutex_lock(pl_mutex *mutex);
void pl_mutex_unlock(pl_mutex *mutex);

#else

#include <pthread.h>

typedef pthread_mutex_t pl_mutex;
typedef pthread_cond_t pl_condition;
typedef pthread_once_t pl_once;

#define PL_MUTEX_INIT PTHREAD_MUTEX_INITIALIZER
#define PL_ONCE_INIT PTHREAD_ONCE_INIT

static inline void pl_mutex_lock(pl_mutex *mutex) {
  pthread_mutex_lock(mutex);
}

static inline void pl_mutex_unlock(pl_mutex *mutex) {
  pthread_mutex_unlock(mutex);
}

#endif

void pl_mutex_init(pl_mutex *mutex);
void pl_mutex_destroy(pl_mutex *mutex);
bool pl_mutex_try_lock(pl_mutex *mutex);

void pl_condition_init(pl_condition *condition);
void pl_condition_destroy(pl_condition *condition);
void pl_condition_signal(pl_condition *condition);
void pl_condition_broadcast(pl_condition *condition);
void pl_condition_wait(pl_condition *condition, pl_mutex *mutex);

/* `deadline` is on pl_steady_clock. False if it has passed. */
bool pl_condition_wait_until(pl_condition *condition, pl_mutex *mutex, double deadline);

void pl_run_once(pl_once *once, void (*body)(void));

#endif
