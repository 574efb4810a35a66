#include "os/thread.h"

#include <errno.h>
#include <process.h>
#include <stdlib.h>
#include <windows.h>

typedef struct {
  void *(*body)(void *);
  void *argument;
} call;

static unsigned __stdcall run_call(void *data) {
  call self = *(call *)data;
  free(data);
  self.body(self.argument);
  return 0;
}

int pl_start_thread(pl_thread *thread, void *(*body)(void *), void *argument) {
  call *self = malloc(sizeof *self);
  if (!self) return ENOMEM;
  *self = (call){body, argument};
  *thread = (HANDLE)_beginthreadex(NULL, PL_THREAD_STACK_SIZE, run_call, self,
                                   STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
  if (*thread) return 0;
  free(self);
  return EAGAIN;
}

void pl_join_thread(pl_thread thread) {
  WaitForSingleObject(thread, INFINITE);
  CloseHandle(thread);
}

void pl_detach_thread(pl_thread thread) {
  CloseHandle(thread);
}

void pl_yield_core(void) {
  SwitchToThread();
}

void pl_run_without_signals(void (*body)(void *), void *argument) {
  body(argument);
}

void pl_name_thread(const char *name) {
  (void)name;
}

void pl_make_thread_patient(void) {
  SetThreadPriorityBoost(GetCurrentThread(), TRUE); /* TRUE turns the boost off */
}

void pl_run_promptly(void (*body)(void *), void *argument) {
  body(argument);
}

size_t pl_thread_stack_size(void) {
  ULONG_PTR low, high;
  GetCurrentThreadStackLimits(&low, &high);
  return high - low;
}
