#include "os/module.h"

#include <stdio.h>

#include "os/process.h"
#include "os/windows/wide.h"

static const char suffix[] = ".dll";

/* The DLL that this code is in, which is then never unloaded. */
static HMODULE pin_self(void) {
  HMODULE self = NULL;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, suffix, &self);
  return self;
}

/* lua_close unloads modules in an order that can pull code from under a worker thread. cmake/system.cmake
 * links this into every module, where other systems have a flag of the linker. */
__attribute__((constructor)) void pl_keep_module_loaded(void);

void pl_keep_module_loaded(void) {
  pin_self();
}

const void *pl_load_submodule(const char *name, const char *symbol, bool *is_absent, pl_error *error) {
  wchar_t path[PL_PATH_SIZE];
  char rest[64], reason[PL_REASON_SIZE];
  DWORD length = GetModuleFileNameW(pin_self(), path, PL_PATH_SIZE - sizeof rest);
  snprintf(rest, sizeof rest, "\\%s%s", name, suffix);
  if (length >= sizeof suffix)
    MultiByteToWideChar(CP_UTF8, 0, rest, -1, path + length - strlen(suffix), sizeof rest);
  *is_absent = length < sizeof suffix || GetFileAttributesW(path) == INVALID_FILE_ATTRIBUTES;
  if (*is_absent) return NULL;
  HMODULE module = LoadLibraryW(path);
  const void *address = module ? (const void *)(uintptr_t)GetProcAddress(module, symbol) : NULL;
  if (address) return address;
  pl_describe_system_error(pl_system_error(), reason);
  pl_set_error(error, PL_GENERAL_ERROR, "Cannot load %s%s: %s", name, suffix, reason);
  return NULL;
}
