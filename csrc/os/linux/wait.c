#include "os/wait.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/assert.h"

bool pl_wait(const pl_waitable *waitables, int count, int ms, bool *ready) {
  struct pollfd polled[PL_MOST_WAITABLES];
  pl_assert(count <= PL_MOST_WAITABLES);
  for (int i = 0; i < count; i++)
    polled[i] = (struct pollfd){.fd = waitables[i].descriptor, .events = POLLIN};
  bool ok = poll(polled, (nfds_t)count, ms) >= 0;
  for (int i = 0; i < count; i++) ready[i] = ok && polled[i].revents != 0;
  return ok;
}

bool pl_waker_open(pl_waker *waker) {
  waker->descriptor = waker->writer = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  return waker->descriptor >= 0;
}

void pl_waker_close(pl_waker *waker) {
  if (waker->descriptor >= 0) close(waker->descriptor);
  *waker = (pl_waker){-1, -1};
}

void pl_wake(const pl_waker *waker) {
  eventfd_write(waker->writer, 1);
}

bool pl_waker_reset(const pl_waker *waker) {
  eventfd_t count;
  return eventfd_read(waker->descriptor, &count) == 0;
}
