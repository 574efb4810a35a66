#include "os/lock.h"

#include <math.h>
#include <windows.h>

#include "os/clock.h"

_Static_assert(sizeof(pl_mutex) == sizeof(SRWLOCK) && sizeof(pl_condition) == sizeof(CONDITION_VARIABLE) &&
                   sizeof(pl_once) == sizeof(INIT_ONCE),
               "lock.h stands in for these types");

void pl_mutex_init(pl_mutex *mutex) {
  InitializeSRWLock((SRWLOCK *)mutex);
}

void pl_mutex_destroy(pl_mutex *mutex) {
  (void)mutex;
}

void pl_mutex_lock(pl_mutex *mutex) {
  AcquireSRWLockExclusive((SRWLOCK *)mutex);
}

bool pl_mutex_try_lock(pl_mutex *mutex) {
  return TryAcquireSRWLockExclusive((SRWLOCK *)mutex);
}

void pl_mutex_unlock(pl_mutex *mutex) {
  ReleaseSRWLockExclusive((SRWLOCK *)mutex);
}

void pl_condition_init(pl_condition *condition) {
  InitializeConditionVariable((CONDITION_VARIABLE *)condition);
}

void pl_condition_destroy(pl_condition *condition) {
  (void)condition;
}

void pl_condition_signal(pl_condition *condition) {
  WakeConditionVariable((CONDITION_VARIABLE *)condition);
}

void pl_condition_broadcast(pl_condition *condition) {
  WakeAllConditionVariable((CONDITION_VARIABLE *)condition);
}

static bool wait_for(pl_condition *condition, pl_mutex *mutex, DWORD ms) {
  return SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)mutex, ms, 0);
}

void pl_condition_wait(pl_condition *condition, pl_mutex *mutex) {
  wait_for(condition, mutex, INFINITE);
}

bool pl_condition_wait_until(pl_condition *condition, pl_mutex *mutex, double deadline) {
  double ms = ceil((deadline - pl_steady_clock()) * 1000);
  return ms > 0 && wait_for(condition, mutex, (DWORD)ms);
}

void pl_run_once(pl_once *once, void (*body)(void)) {
  BOOL is_first = FALSE;
  if (!InitOnceBeginInitialize((INIT_ONCE *)once, 0, &is_first, NULL) || !is_first) return;
  body();
  InitOnceComplete((INIT_ONCE *)once, 0, NULL);
}
