/* Windows takes paths as UTF-16. Its functions for bytes would read them in the user's code page. */
#ifndef PLUMAGE_OS_WINDOWS_WIDE_H
#define PLUMAGE_OS_WINDOWS_WIDE_H

#include <windows.h>

#include "os/path.h"

static inline bool pl_widen(const char *path, wchar_t wide[PL_PATH_SIZE]) {
  return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, PL_PATH_SIZE) > 0;
}

/* Opens a file or a folder, and keeps no other program from anything. On failure it sets errno. */
HANDLE pl_open_path(const char *path, DWORD access, DWORD disposition);

/* Windows counts tenths of a microsecond from 1601. */
static inline int64_t pl_ticks_since_1970(FILETIME time) {
  return (int64_t)((uint64_t)time.dwHighDateTime << 32 | time.dwLowDateTime) - INT64_C(116444736000000000);
}

#endif
