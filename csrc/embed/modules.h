/* The modules in the static library. The build writes the table (cmake/write_modules.cmake). */
#ifndef PLUMAGE_EMBED_MODULES_H
#define PLUMAGE_EMBED_MODULES_H

#include "lua/compat.h"

typedef struct {
  const char *name;
  lua_CFunction open;        /* of a C module */
  const unsigned char *gzip; /* the source of a Lua module */
  unsigned gzip_size, source_size;
} pl_module;

/* Ends with an entry whose name is NULL. */
extern const pl_module pl_modules[];

#endif
