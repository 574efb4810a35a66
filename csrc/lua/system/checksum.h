/* The sum of each document's FNV-1a hash, by which `plumage copy` checks its result. */
#ifndef PLUMAGE_LUA_SYSTEM_CHECKSUM_H
#define PLUMAGE_LUA_SYSTEM_CHECKSUM_H

#include "lua/compat.h"

/* checksum(sum, BSON documents end to end) returns a new sum, which does not depend on their order. */
int pl_lua_checksum(lua_State *L);

#endif
