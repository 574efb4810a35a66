/* How the event loop sleeps, and how another thread wakes it. */
#ifndef PLUMAGE_OS_WAIT_H
#define PLUMAGE_OS_WAIT_H

#include <stdbool.h>

enum { PL_MOST_WAITABLES = 64 };

/* Something that can be ready. On Windows `descriptor` is the handle of an event. */
typedef struct {
  int descriptor;
  struct pl_watch_set *set; /* in place of the descriptor, where a set has none (watch_set.h) */
} pl_waitable;

/* Waits until one is ready, or for `ms` (-1 for no limit), and fills `ready`. False if a signal came. */
bool pl_wait(const pl_waitable *waitables, int count, int ms, bool *ready);

/* `descriptor` is ready from pl_wake, which any thread may call, until pl_waker_reset. */
typedef struct {
  int descriptor, writer;
} pl_waker;

/* On failure it sets errno, and leaves nothing that pl_waker_close would close. */
bool pl_waker_open(pl_waker *waker);
void pl_waker_close(pl_waker *waker);
void pl_wake(const pl_waker *waker);

/* Whether it had been woken. */
bool pl_waker_reset(const pl_waker *waker);

#endif
