/* What only the `plumage` command needs, which Windows does not have. A call that fails sets errno. */
#ifndef PLUMAGE_OS_COMMAND_H
#define PLUMAGE_OS_COMMAND_H

#include <stdbool.h>

/* Fails if anything has that name. */
bool pl_make_folder(const char *path);
bool pl_enter_folder(const char *path);

/* Keeps other users from a file. */
bool pl_make_private(const char *path);

/* Runs a program with its arguments, which end in NULL, and returns the process's id or -1. */
int pl_start_child(const char *const *words);

/* Asks it to stop, or ends it at once. */
void pl_stop_child(int id, bool at_once);

/* Once this is true, the id must not be used again. */
bool pl_child_has_ended(int id);

#endif
