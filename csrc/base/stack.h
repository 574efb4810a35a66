/* Input within Plumage's limits can make the query engine, PCRE2 or libbson recurse through some hundreds of
 * KiB of stack. Threads that Plumage did not start may have less: on musl, nginx's pool threads have 128 KiB.
 * On such a thread, the work moves to a temporary thread with a large stack. */
#ifndef PLUMAGE_BASE_STACK_H
#define PLUMAGE_BASE_STACK_H

#include "base/error.h"

/* Whether the calling thread has too little stack for the deepest input. Quick after a thread's first call.
 */
bool pl_stack_is_small(void);

/* Runs `body` on a new thread, waits for it, and returns its result. Fills `error` if no thread starts. */
bool pl_run_on_large_stack(bool (*body)(void *argument), void *argument, pl_error *error);

#endif
