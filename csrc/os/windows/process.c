#include "os/process.h"

#include <windows.h>
/* This needs the types of windows.h. */
#include <bcrypt.h>
#include <errno.h>
#include <io.h>
#include <locale.h>
#include <stdio.h>

#include "os/locale.h"

int pl_process_id(void) {
  return (int)GetCurrentProcessId();
}

bool pl_on_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
  (void)before, (void)in_parent, (void)in_child; /* Windows never forks */
  return true;
}

bool pl_random_bytes(void *bytes, size_t size) {
  return BCRYPT_SUCCESS(BCryptGenRandom(NULL, bytes, (ULONG)size, BCRYPT_USE_SYSTEM_PREFERRED_RNG));
}

int pl_system_error(void) {
  return (int)GetLastError();
}

int pl_system_error_to_errno(int system_error) {
  switch (system_error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE: return ENOENT;
    case ERROR_ACCESS_DENIED: return EACCES;
    case ERROR_WRITE_PROTECT: return EROFS;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return ENOSPC;
    case ERROR_FILE_TOO_LARGE: return EFBIG;
    default: return EIO;
  }
}

void pl_describe_system_error(int system_error, char reason[PL_REASON_SIZE]) {
  wchar_t wide[PL_REASON_SIZE];
  DWORD flags = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
  if (!FormatMessageW(flags, NULL, (DWORD)system_error, 0, wide, PL_REASON_SIZE, NULL) ||
      !WideCharToMultiByte(CP_UTF8, 0, wide, -1, reason, PL_REASON_SIZE, NULL, NULL))
    snprintf(reason, PL_REASON_SIZE, "Windows error %d", system_error);
}

int pl_terminal_columns(int descriptor) {
  HANDLE handle = (HANDLE)_get_osfhandle(descriptor);
  CONSOLE_SCREEN_BUFFER_INFO screen;
  DWORD mode;
  if (!GetConsoleMode(handle, &mode)) return -1;
  return GetConsoleScreenBufferInfo(handle, &screen) ? screen.srWindow.Right - screen.srWindow.Left + 1 : 0;
}

void *pl_enter_c_locale(void) {
  return NULL;
}

void pl_leave_c_locale(void *previous) {
  (void)previous;
}

char pl_decimal_point(void) {
  return *localeconv()->decimal_point;
}
