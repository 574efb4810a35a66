/* Files and folders. A call that fails sets errno. */
#ifndef PLUMAGE_OS_FILE_H
#define PLUMAGE_OS_FILE_H

#include <stddef.h>

#include "base/buffer.h"
#include "os/path.h"

/* Adds the names in a folder, each followed by a NUL. */
bool pl_list_folder(const char *path, pl_buffer *names);

/* Makes an empty file that must not exist yet. Off Windows, others may read it only if they may read `model`,
 * which may be NULL. The cause of a failure is pl_system_error. */
bool pl_create_file_like(const char *path, const char *model);

/* Opens a regular file for reading, or returns -1. A path that leads outside `folder` (if that is not NULL),
 * once symbolic links are followed, counts as missing. A folder fails with EISDIR. */
int pl_open_regular_file(const char *path, const char *folder, pl_file_status *status);

/* Gives less at the end of the file, and 0 on a failure. */
size_t pl_read_at(int file, void *bytes, size_t length, int64_t offset);
bool pl_close(int descriptor);

/* The rest is for the HTTP server, so Windows lacks it. */

/* `path` ends in XXXXXX, which is replaced. Only this user may read the file. Missing folders are made. */
int pl_create_unique_file(char *path);
bool pl_write_fully(int file, const char *bytes, size_t length);

/* It takes a socket too. No program that the host starts inherits the copy. */
int pl_duplicate(int descriptor);

#endif
