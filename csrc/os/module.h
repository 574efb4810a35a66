/* Loading the shared libraries that lie beside the one that this code is linked into. */
#ifndef PLUMAGE_OS_MODULE_H
#define PLUMAGE_OS_MODULE_H

#include <stdbool.h>

#include "base/error.h"

/* From plumage/core.so, the name "icu" loads plumage/core/icu.so, which is never unloaded. Gives the address
 * of `symbol`. On failure it gives NULL, and either sets `is_absent` or fills `error`. */
const void *pl_load_submodule(const char *name, const char *symbol, bool *is_absent, pl_error *error);

#endif
