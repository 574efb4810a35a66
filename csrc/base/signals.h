#ifndef PLUMAGE_BASE_SIGNALS_H
#define PLUMAGE_BASE_SIGNALS_H

#include <signal.h>

/* Signals belong to the host's threads. A thread started between these two calls blocks them all. */
static inline void pl_block_signals(sigset_t *previous) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, previous);
}

static inline void pl_restore_signals(const sigset_t *previous) {
  pthread_sigmask(SIG_SETMASK, previous, NULL);
}

#endif
