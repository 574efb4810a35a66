/* Threads. */
#ifndef PLUMAGE_OS_THREAD_H
#define PLUMAGE_OS_THREAD_H

#include <stddef.h>

#include "os/lock.h"

#ifdef _WIN32
typedef void *pl_thread;
#else
typedef pthread_t pl_thread;
#endif

enum { PL_THREAD_STACK_SIZE = 2 * 1024 * 1024 };

/* Starts a thread that blocks every signal. Returns 0, or the number of the error. */
int pl_start_thread(pl_thread *thread, void *(*body)(void *), void *argument);
void pl_join_thread(pl_thread thread);
void pl_detach_thread(pl_thread thread);

/* Signals belong to the host's threads. A thread that a library starts within `body` blocks them all. */
void pl_run_without_signals(void (*body)(void *), void *argument);

/* Lets another thread run, if one is waiting for this core. */
void pl_yield_core(void);

/* The rest are about the calling thread. All but the last do nothing where the system lacks them. */
void pl_name_thread(const char *name);

/* From now on, waking this thread does not preempt the one that wakes it. */
void pl_make_thread_patient(void);

/* Runs `body`, during which this thread preempts a busy one each time that it wakes. It is for short work
 * that waits for the disk several times, and would otherwise also wait for a tick of the scheduler after
 * each. */
void pl_run_promptly(void (*body)(void *), void *argument);

/* In bytes, or 0 if it is not known. */
size_t pl_thread_stack_size(void);

#endif
