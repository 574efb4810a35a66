#include "os/path.h"

#include <errno.h>
#include <stdlib.h>

#include "os/process.h"
#include "os/windows/wide.h"

HANDLE pl_open_path(const char *path, DWORD access, DWORD disposition) {
  wchar_t wide[PL_PATH_SIZE];
  DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  HANDLE file = INVALID_HANDLE_VALUE;
  if (pl_widen(path, wide))
    file = CreateFileW(wide, access, sharing, NULL, disposition, FILE_FLAG_BACKUP_SEMANTICS, NULL);
  if (file == INVALID_HANDLE_VALUE) errno = pl_system_error_to_errno(pl_system_error());
  return file;
}

bool pl_path_status(const char *path, pl_file_status *status) {
  HANDLE file = pl_open_path(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING);
  if (file == INVALID_HANDLE_VALUE) return false;
  BY_HANDLE_FILE_INFORMATION found;
  *status = (pl_file_status){.kind = PL_OTHER_FILE};
  if (GetFileInformationByHandle(file, &found)) {
    int64_t ticks = pl_ticks_since_1970(found.ftLastWriteTime);
    *status = (pl_file_status){.kind = found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? PL_FOLDER
                                                                                         : PL_REGULAR_FILE,
                               .device = found.dwVolumeSerialNumber,
                               .number = (uint64_t)found.nFileIndexHigh << 32 | found.nFileIndexLow,
                               .size = (int64_t)found.nFileSizeHigh << 32 | found.nFileSizeLow,
                               .modified = (double)ticks / 1e7,
                               .modified_ms = ticks / 10000 - (ticks % 10000 < 0),
                               .version = (uint64_t)ticks};
  }
  CloseHandle(file);
  return true;
}

char *pl_absolute_path(const char *path) {
  wchar_t wide[PL_PATH_SIZE], full[PL_PATH_SIZE];
  DWORD length = pl_widen(path, wide) ? GetFullPathNameW(wide, PL_PATH_SIZE, full, NULL) : 0;
  if (length == 0 || length >= PL_PATH_SIZE) return errno = ENAMETOOLONG, NULL;
  int size = WideCharToMultiByte(CP_UTF8, 0, full, -1, NULL, 0, NULL, NULL);
  char *absolute = malloc((size_t)size);
  if (!absolute) return errno = ENOMEM, NULL;
  WideCharToMultiByte(CP_UTF8, 0, full, -1, absolute, size, NULL, NULL);
  return absolute;
}

const char *pl_file_name(const char *path) {
  const char *name = path;
  for (const char *at = path; *at; at++)
    if (*at == '/' || *at == '\\') name = at + 1;
  return name;
}

bool pl_is_read_only_folder(const char *folder) {
  HANDLE opened = pl_open_path(folder, FILE_ADD_FILE, OPEN_EXISTING);
  if (opened == INVALID_HANDLE_VALUE) return errno == EACCES || errno == EROFS;
  CloseHandle(opened);
  return false;
}
