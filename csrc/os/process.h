/* The process: its id, forks, random bytes, and the words for errors. */
#ifndef PLUMAGE_OS_PROCESS_H
#define PLUMAGE_OS_PROCESS_H

#include <stdbool.h>
#include <stddef.h>

enum { PL_MOST_RANDOM_BYTES = 256, PL_REASON_SIZE = 128 };

int pl_process_id(void);

/* Adds handlers that run around every fork, and cannot be removed. False if there is no memory. */
bool pl_on_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void));

/* Up to PL_MOST_RANDOM_BYTES that are fit for secrets. */
bool pl_random_bytes(void *bytes, size_t size);

/* The calling thread's last error, as SQLite records it: errno, or GetLastError on Windows. */
int pl_system_error(void);

/* The same failure as a value of errno. */
int pl_system_error_to_errno(int system_error);
void pl_describe_system_error(int system_error, char reason[PL_REASON_SIZE]);

/* The width of the terminal on descriptor 0, 1 or 2: 0 if it is not known, and -1 for anything else. */
int pl_terminal_columns(int descriptor);

#endif
