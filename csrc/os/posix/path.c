#include "os/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/posix/status.h"
#include "os/system.h"

#ifdef PL_MACOS
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

pl_file_status pl_translate_status(const struct stat *found) {
  return (pl_file_status){
      .kind = S_ISREG(found->st_mode)   ? PL_REGULAR_FILE
              : S_ISDIR(found->st_mode) ? PL_FOLDER
                                        : PL_OTHER_FILE,
      .device = (uint64_t)found->st_dev,
      .number = (uint64_t)found->st_ino,
      .size = found->st_size,
      .modified = (double)found->st_mtim.tv_sec + (double)found->st_mtim.tv_nsec / 1e9,
      .modified_ms = (int64_t)found->st_mtim.tv_sec * 1000 + found->st_mtim.tv_nsec / 1000000,
      .version = (uint64_t)found->st_ctim.tv_sec * 1000000000 + (uint64_t)found->st_ctim.tv_nsec};
}

bool pl_path_status(const char *path, pl_file_status *status) {
  struct stat found;
  if (stat(path, &found) != 0) return false;
  *status = pl_translate_status(&found);
  return true;
}

char *pl_absolute_path(const char *path) {
  char folder[PL_PATH_SIZE] = "";
  if (*path != '/' && !getcwd(folder, sizeof folder)) return NULL;
  size_t size = strlen(folder) + strlen(path) + 2;
  char *absolute = malloc(size);
  if (absolute) snprintf(absolute, size, "%s%s%s", folder, *folder ? "/" : "", path);
  if (!absolute) errno = ENOMEM;
  return absolute;
}

const char *pl_file_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

bool pl_is_read_only_folder(const char *folder) {
  return faccessat(AT_FDCWD, folder, W_OK, AT_EACCESS) != 0 &&
         (errno == EROFS || errno == EACCES || errno == EPERM);
}
