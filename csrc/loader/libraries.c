/* Loads a library from the folder of modules beside plumage/core.so. It is never unloaded. */
#include "base/libraries.h"
#include "os/module.h"

#include <stdatomic.h>

static const struct {
  const char *name, *symbol;
} modules[PL_LIBRARY_COUNT] = {
    [PL_DECIMAL_LIBRARY] = {"decimal", "pl_intel_decimals"},
    [PL_ZONE_LIBRARY] = {"icu", "pl_icu_zones"},
    [PL_TEXT_LIBRARY] = {"text", "pl_snowball_analyzer"},
};

static const void *load(pl_library library, pl_error *error) {
  bool is_absent;
  const void *table = pl_load_submodule(modules[library].name, modules[library].symbol, &is_absent, error);
  if (is_absent) pl_set_left_out(error, library);
  return table;
}

const void *pl_load_library(pl_library library, pl_error *error) {
  static _Atomic(const void *) loaded[PL_LIBRARY_COUNT]; /* threads that race store the same pointer */
  const void *table = atomic_load(&loaded[library]);
  if (!table && (table = load(library, error))) atomic_store(&loaded[library], table);
  return table;
}
