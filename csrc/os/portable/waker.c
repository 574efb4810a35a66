/* A waker is a pipe. */
#include <unistd.h>

#include "os/socket.h"
#include "os/wait.h"

bool pl_waker_open(pl_waker *waker) {
  int ends[2];
  *waker = (pl_waker){-1, -1};
  if (pipe(ends) != 0) return false;
  for (int i = 0; i < 2; i++) {
    pl_set_close_on_exec(ends[i]);
    pl_set_nonblocking(ends[i]);
  }
  *waker = (pl_waker){ends[0], ends[1]};
  return true;
}

void pl_waker_close(pl_waker *waker) {
  if (waker->descriptor < 0) return;
  close(waker->descriptor);
  close(waker->writer);
  *waker = (pl_waker){-1, -1};
}

void pl_wake(const pl_waker *waker) {
  ssize_t written = write(waker->writer, "", 1);
  (void)written; /* a full pipe wakes the loop anyway */
}

bool pl_waker_reset(const pl_waker *waker) {
  char bytes[256];
  ssize_t count = read(waker->descriptor, bytes, sizeof bytes);
  bool was_woken = count > 0;
  while (count == sizeof bytes) count = read(waker->descriptor, bytes, sizeof bytes);
  return was_woken;
}
