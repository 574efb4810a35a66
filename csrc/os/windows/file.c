/* An open file is a handle, which an int can hold. */
#include "os/file.h"

#include <errno.h>
#include <wchar.h>

#include "os/process.h"
#include "os/windows/wide.h"

bool pl_list_folder(const char *path, pl_buffer *names) {
  char text[PL_PATH_SIZE];
  wchar_t pattern[PL_PATH_SIZE];
  WIN32_FIND_DATAW found;
  snprintf(text, sizeof text, "%s\\*", path);
  HANDLE search = pl_widen(text, pattern) ? FindFirstFileW(pattern, &found) : INVALID_HANDLE_VALUE;
  if (search == INVALID_HANDLE_VALUE) return errno = pl_system_error_to_errno(pl_system_error()), false;
  do {
    int size = WideCharToMultiByte(CP_UTF8, 0, found.cFileName, -1, text, sizeof text, NULL, NULL);
    pl_buffer_add(names, text, (size_t)size);
  } while (FindNextFileW(search, &found));
  FindClose(search);
  return true;
}

bool pl_create_file_like(const char *path, const char *model) {
  (void)model; /* a file takes its permissions from its folder */
  HANDLE file = pl_open_path(path, GENERIC_WRITE, CREATE_NEW);
  return file != INVALID_HANDLE_VALUE && CloseHandle(file);
}

/* The length of the path once links are followed, or 0. */
static DWORD real_path(HANDLE file, wchar_t path[PL_PATH_SIZE]) {
  DWORD length = GetFinalPathNameByHandleW(file, path, PL_PATH_SIZE, 0);
  return length < PL_PATH_SIZE ? length : 0;
}

static bool is_inside(HANDLE file, const char *folder) {
  wchar_t path[PL_PATH_SIZE], root[PL_PATH_SIZE];
  HANDLE opened = pl_open_path(folder, FILE_READ_ATTRIBUTES, OPEN_EXISTING);
  if (opened == INVALID_HANDLE_VALUE) return false;
  DWORD length = real_path(opened, root);
  CloseHandle(opened);
  return length > 0 && real_path(file, path) >= length && wcsncmp(path, root, length) == 0 &&
         (root[length - 1] == '\\' || path[length] == '\\' || path[length] == '\0');
}

int pl_open_regular_file(const char *path, const char *folder, pl_file_status *status) {
  HANDLE file = pl_open_path(path, GENERIC_READ, OPEN_EXISTING);
  if (file == INVALID_HANDLE_VALUE) return -1;
  bool is_found = (!folder || is_inside(file, folder)) && pl_path_status(path, status);
  if (is_found && status->kind == PL_REGULAR_FILE) return HandleToLong(file);
  CloseHandle(file);
  return errno = is_found && status->kind == PL_FOLDER ? EISDIR : ENOENT, -1;
}

size_t pl_read_at(int file, void *bytes, size_t length, int64_t offset) {
  OVERLAPPED place = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
  DWORD count = 0;
  return ReadFile(LongToHandle(file), bytes, (DWORD)length, &count, &place) ? count : 0;
}

bool pl_close(int descriptor) {
  return CloseHandle(LongToHandle(descriptor));
}
