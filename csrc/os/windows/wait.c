/* A waker is an event. A handle has only 32 significant bits, so an int holds it. */
#include "os/wait.h"

#include <errno.h>
#include <windows.h>

#include "base/assert.h"

_Static_assert(PL_MOST_WAITABLES <= MAXIMUM_WAIT_OBJECTS, "one call must take them all");

bool pl_wait(const pl_waitable *waitables, int count, int ms, bool *ready) {
  HANDLE events[PL_MOST_WAITABLES];
  DWORD timeout = ms < 0 ? INFINITE : (DWORD)ms;
  pl_assert(count <= PL_MOST_WAITABLES);
  if (count == 0) return Sleep(timeout), true;
  for (int i = 0; i < count; i++) events[i] = LongToHandle(waitables[i].descriptor);
  DWORD first = WaitForMultipleObjects((DWORD)count, events, FALSE, timeout) - WAIT_OBJECT_0;
  for (DWORD i = 0; i < (DWORD)count; i++)
    ready[i] = i == first || (i > first && WaitForSingleObject(events[i], 0) == WAIT_OBJECT_0);
  return true;
}

bool pl_waker_open(pl_waker *waker) {
  HANDLE event = CreateEventW(NULL, TRUE, FALSE, NULL);
  waker->descriptor = waker->writer = event ? HandleToLong(event) : -1;
  if (!event) errno = EMFILE;
  return event != NULL;
}

void pl_waker_close(pl_waker *waker) {
  if (waker->descriptor != -1) CloseHandle(LongToHandle(waker->descriptor));
  *waker = (pl_waker){-1, -1};
}

void pl_wake(const pl_waker *waker) {
  SetEvent(LongToHandle(waker->writer));
}

bool pl_waker_reset(const pl_waker *waker) {
  HANDLE event = LongToHandle(waker->descriptor);
  return WaitForSingleObject(event, 0) == WAIT_OBJECT_0 && ResetEvent(event);
}
