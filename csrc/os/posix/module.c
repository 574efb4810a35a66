#if defined(__linux__) && !defined(PL_PORTABLE)
#define _GNU_SOURCE /* NOLINT: for dladdr */
#endif
#include "os/module.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "os/path.h"

#if !defined(PL_LINUX) && !defined(PL_MACOS)
/* dladdr joined POSIX in 2024. C libraries have long had it, but hide it from a build for POSIX of 2008. */
typedef struct {
  const char *dli_fname;
  void *dli_fbase;
  const char *dli_sname;
  void *dli_saddr;
} Dl_info;
int dladdr(const void *address, Dl_info *found);
#endif

static const char suffix[] = ".so";

#ifdef __APPLE__
/* Its linker has no nodelete, so cmake/system.cmake links this into every module. */
__attribute__((constructor)) void pl_keep_module_loaded(void);

void pl_keep_module_loaded(void) {
  Dl_info self;
  if (dladdr(suffix, &self)) dlopen(self.dli_fname, RTLD_LAZY | RTLD_LOCAL); /* and never dlclose */
}
#endif

const void *pl_load_submodule(const char *name, const char *symbol, bool *is_absent, pl_error *error) {
  Dl_info self;
  char path[PL_PATH_SIZE] = "";
  if (dladdr(suffix, &self))
    snprintf(path, sizeof path, "%.*s/%s%s", (int)(strlen(self.dli_fname) - strlen(suffix)), self.dli_fname,
             name, suffix);
  *is_absent = access(path, F_OK) != 0 && errno == ENOENT;
  if (*is_absent) return NULL;
  void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  const void *address = module ? dlsym(module, symbol) : NULL;
  const char *reason = address ? NULL : dlerror();
  if (!address)
    pl_set_error(error, PL_GENERAL_ERROR, "Cannot load %s%s: %s", name, suffix, reason ? reason : "");
  return address;
}
