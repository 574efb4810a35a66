/* The modules in the static library. The build writes these tables (cmake/write_modules.cmake). */
#ifndef PLUMAGE_EMBED_MODULES_H
#define PLUMAGE_EMBED_MODULES_H

#include <stdint.h>

#include "lua/compat.h"

/* Ends with an entry whose name is NULL. */
extern const luaL_Reg pl_c_modules[];

/* Lua modules are packed several together, which makes them a third smaller than one by one. */
typedef struct {
  const char *names; /* each ends in a NUL, and an empty one ends them all */
  const uint8_t *xz; /* their sources in that order, each ended by PL_END_OF_SOURCE */
  size_t size;       /* when unpacked */
} pl_bundle;

enum { PL_END_OF_SOURCE = 1 };

/* Ends with an entry whose names are NULL. */
extern const pl_bundle pl_bundles[];

#endif
