/* Catching a signal, so that it wakes the event loop. Windows has none of this. */
#ifndef PLUMAGE_OS_SIGNALS_H
#define PLUMAGE_OS_SIGNALS_H

#include "os/wait.h"

/* A signal is given by its index here. The list ends with NULL. */
extern const char *const pl_signal_names[];

/* False if another part of this process has caught it. The waker must last until pl_release_signal. */
bool pl_catch_signal(int index, const pl_waker *waker);

/* Of the signals that are so marked, the second to come ends the process at once. */
void pl_set_signal_stops(int index, bool stops);

/* Puts the earlier handler back. */
void pl_release_signal(int index);

#endif
