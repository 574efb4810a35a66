#include "os/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/posix/status.h"

#define UNIQUE_PART "XXXXXX"

bool pl_list_folder(const char *path, pl_buffer *names) {
  DIR *folder = opendir(path);
  if (!folder) return false;
  for (struct dirent *entry; (entry = readdir(folder));)
    pl_buffer_add(names, entry->d_name, strlen(entry->d_name) + 1);
  closedir(folder);
  return true;
}

bool pl_create_file_like(const char *path, const char *model) {
  struct stat status;
  mode_t mode = model && stat(model, &status) == 0 ? (status.st_mode & 0666) | 0600 : 0644;
  int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (file >= 0) close(file);
  return file >= 0;
}

static bool is_inside(const char *path, const char *folder) {
  char root[PATH_MAX];
  if (!realpath(folder, root)) return false;
  size_t length = strlen(root);
  return strncmp(path, root, length) == 0 && (length == 1 || path[length] == '/' || path[length] == '\0');
}

int pl_open_regular_file(const char *path, const char *folder, pl_file_status *status) {
  char real[PATH_MAX];
  if (!realpath(path, real) || (folder && !is_inside(real, folder))) return errno = ENOENT, -1;
  int file = open(real, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK); /* or a FIFO would block */
  if (file < 0) return -1;
  struct stat found = {0};
  if (fstat(file, &found) != 0 || !S_ISREG(found.st_mode)) {
    close(file);
    return errno = S_ISDIR(found.st_mode) ? EISDIR : ENOENT, -1;
  }
  fcntl(file, F_SETFL, 0); /* libmicrohttpd asks for a file in blocking mode */
  *status = pl_translate_status(&found);
  return file;
}

static void make_folders(char *path) {
  for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(path, 0777);
    *slash = '/';
  }
}

int pl_create_unique_file(char *path) {
  int file = mkstemp(path);
  if (file < 0 && errno == ENOENT) {
    make_folders(path);
    memcpy(path + strlen(path) - strlen(UNIQUE_PART), UNIQUE_PART, sizeof UNIQUE_PART);
    file = mkstemp(path);
  }
  if (file >= 0) fcntl(file, F_SETFD, FD_CLOEXEC);
  return file;
}

size_t pl_read_at(int file, void *bytes, size_t length, int64_t offset) {
  ssize_t count = pread(file, bytes, length, (off_t)offset);
  return count > 0 ? (size_t)count : 0;
}

bool pl_write_fully(int file, const char *bytes, size_t length) {
  for (size_t written = 0; written < length;) {
    ssize_t count = write(file, bytes + written, length - written);
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) written += (size_t)count;
  }
  return true;
}

int pl_duplicate(int descriptor) {
  return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

bool pl_close(int descriptor) {
  return close(descriptor) == 0;
}
