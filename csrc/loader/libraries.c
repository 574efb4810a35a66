/* Loads a library from the folder of modules beside plumage/core.so. It is never unloaded. */
#include "base/libraries.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const struct {
  const char *file, *symbol;
} modules[PL_LIBRARY_COUNT] = {
    [PL_DECIMAL_LIBRARY] = {"decimal.so", "pl_intel_decimals"},
    [PL_ZONE_LIBRARY] = {"icu.so", "pl_icu_zones"},
    [PL_TEXT_LIBRARY] = {"text.so", "pl_snowball_analyzer"},
};

static const void *load(pl_library library, pl_error *error) {
  Dl_info core;
  char path[PATH_MAX] = "";
  if (dladdr(modules, &core))
    snprintf(path, sizeof path, "%.*s/%s", (int)(strlen(core.dli_fname) - strlen(".so")), core.dli_fname,
             modules[library].file);
  if (access(path, F_OK) != 0 && errno == ENOENT) return pl_set_left_out(error, library), NULL;
  void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  const void *table = module ? dlsym(module, modules[library].symbol) : NULL;
  const char *reason = table ? NULL : dlerror();
  if (!table)
    pl_set_error(error, PL_GENERAL_ERROR, "Cannot load %s: %s", modules[library].file, reason ? reason : "");
  return table;
}

const void *pl_load_library(pl_library library, pl_error *error) {
  static _Atomic(const void *) loaded[PL_LIBRARY_COUNT]; /* threads that race store the same pointer */
  const void *table = atomic_load(&loaded[library]);
  if (!table && (table = load(library, error))) atomic_store(&loaded[library], table);
  return table;
}
