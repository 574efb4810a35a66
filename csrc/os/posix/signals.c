#include "os/signals.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

const char *const pl_signal_names[] = {"HUP", "INT", "QUIT", "TERM", "USR1", "USR2", NULL};
static const int NUMBERS[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};

/* A process has one handler for each signal, so this state belongs to the process. */
typedef struct {
  atomic_int owner;  /* the process that has caught the signal, or 0 */
  atomic_int writer; /* of its waker */
  atomic_bool stops; /* whether it asks the process to stop */
  struct sigaction previous;
} signal_slot;

static signal_slot slots[sizeof NUMBERS / sizeof *NUMBERS];
static atomic_bool is_stopping;

static void on_signal(int number) {
  int index = 0, saved_errno = errno;
  while (NUMBERS[index] != number) index++;
  signal_slot *slot = &slots[index];
  if (slot->owner != getpid()) { /* a forked child must not wake its parent */
    sigaction(number, &slot->previous, NULL);
    raise(number);
  } else if (slot->stops && atomic_exchange(&is_stopping, true)) {
    _exit(128 + number); /* here, because Lua may be stuck */
  } else {
    pl_wake(&(pl_waker){.writer = slot->writer});
  }
  errno = saved_errno;
}

bool pl_catch_signal(int index, const pl_waker *waker) {
  signal_slot *slot = &slots[index];
  int nobody = 0;
  if (!atomic_compare_exchange_strong(&slot->owner, &nobody, getpid())) return false;
  slot->writer = waker->writer;
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(NUMBERS[index], &action, &slot->previous);
  return true;
}

void pl_set_signal_stops(int index, bool stops) {
  slots[index].stops = stops;
}

void pl_release_signal(int index) {
  signal_slot *slot = &slots[index];
  sigaction(NUMBERS[index], &slot->previous, NULL);
  slot->stops = false;
  slot->owner = 0;
}
