/* Starting threads. */
#ifndef PLUMAGE_BASE_THREAD_H
#define PLUMAGE_BASE_THREAD_H

#include <pthread.h>

enum { PL_THREAD_STACK_SIZE = 2 * 1024 * 1024 };

/* Starts a thread that blocks every signal. Returns 0, or the number of the error. */
int pl_start_thread(pthread_t *thread, void *(*body)(void *), void *argument);

#endif
