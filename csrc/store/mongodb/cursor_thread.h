/* The driver allows a cursor only on the thread that made it, but any worker may be the one to fetch. So the
 * cursors of a client live on a thread of their own, which does one thing at a time while its caller waits.
 */
#ifndef PLUMAGE_STORE_MONGODB_CURSOR_THREAD_H
#define PLUMAGE_STORE_MONGODB_CURSOR_THREAD_H

#include "base/error.h"

typedef struct pl_cursor_thread pl_cursor_thread;

/* NULL on failure. */
pl_cursor_thread *pl_cursor_thread_start(pl_error *error);

/* Returns when the work is done. Only whoever holds the client may call it. */
void pl_cursor_thread_run(pl_cursor_thread *thread, void (*work)(void *), void *argument);

/* Joins and frees it. It may be NULL. */
void pl_cursor_thread_stop(pl_cursor_thread *thread);

#endif
