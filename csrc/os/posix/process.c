#include "os/process.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "os/system.h"

#if defined(PL_LINUX) || defined(PL_MACOS)
#include <sys/ioctl.h>
#endif
#ifdef PL_MACOS
#include <sys/random.h>
#endif

int pl_process_id(void) {
  return (int)getpid();
}

bool pl_on_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
  return pthread_atfork(before, in_parent, in_child) == 0;
}

bool pl_random_bytes(void *bytes, size_t size) {
#if defined(PL_LINUX) || defined(PL_MACOS)
  return getentropy(bytes, size) == 0;
#else
  int source = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
  if (source < 0) return false;
  bool is_filled = read(source, bytes, size) == (ssize_t)size;
  close(source);
  return is_filled;
#endif
}

int pl_system_error(void) {
  return errno;
}

int pl_system_error_to_errno(int system_error) {
  return system_error == EDQUOT ? ENOSPC : system_error;
}

void pl_describe_system_error(int system_error, char reason[PL_REASON_SIZE]) {
  if (strerror_r(system_error, reason, PL_REASON_SIZE) != 0)
    snprintf(reason, PL_REASON_SIZE, "Error %d", system_error);
}

int pl_terminal_columns(int descriptor) {
  if (!isatty(descriptor)) return -1;
#if defined(PL_LINUX) || defined(PL_MACOS)
  struct winsize size;
  if (ioctl(descriptor, TIOCGWINSZ, &size) == 0) return size.ws_col;
#endif
  return 0;
}
