/* Paths, which are UTF-8, and what is known of a file by its path. A call that fails sets errno. */
#ifndef PLUMAGE_OS_PATH_H
#define PLUMAGE_OS_PATH_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { PL_PATH_SIZE = 4096 };

typedef enum { PL_OTHER_FILE, PL_REGULAR_FILE, PL_FOLDER } pl_file_kind;

typedef struct {
  pl_file_kind kind;
  uint64_t device, number; /* together they tell one file from another */
  int64_t size;
  double modified;     /* in seconds since 1970 */
  int64_t modified_ms; /* the same, rounded down */
  uint64_t version;    /* differs after any change */
} pl_file_status;

bool pl_path_status(const char *path, pl_file_status *status);

static inline bool pl_is_same_file(const pl_file_status *a, const pl_file_status *b) {
  return a->device == b->device && a->number == b->number;
}

/* A path that names the same file after the current folder changes. The caller frees it. */
char *pl_absolute_path(const char *path);

/* The part of `path` after its last separator. */
const char *pl_file_name(const char *path);

/* The part before that, with the separator. */
static inline void pl_folder_of(const char *path, char folder[PL_PATH_SIZE]) {
  snprintf(folder, PL_PATH_SIZE, "%.*s", (int)(pl_file_name(path) - path), path);
}

/* Whether the system refuses this process new files in the folder. */
bool pl_is_read_only_folder(const char *folder);

#endif
