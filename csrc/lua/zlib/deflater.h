/* Compresses a body that comes in pieces. */
#ifndef PLUMAGE_LUA_ZLIB_DEFLATER_H
#define PLUMAGE_LUA_ZLIB_DEFLATER_H

#include "lua/compat.h"

enum { PL_ZLIB_WINDOW = 15, PL_GZIP_WINDOW = PL_ZLIB_WINDOW + 16, PL_ZLIB_MEMORY_LEVEL = 8 };

/* deflater(is_gzip, level) */
int pl_lua_new_deflater(lua_State *L);

#endif
