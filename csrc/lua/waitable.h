/* What the loop waits for, as Lua holds it: a descriptor is a number, and a watch set is a userdata. */
#ifndef PLUMAGE_LUA_WAITABLE_H
#define PLUMAGE_LUA_WAITABLE_H

#include "lua/compat.h"
#include "os/wait.h"

void pl_lua_push_waitable(lua_State *L, pl_waitable waitable);
pl_waitable pl_lua_to_waitable(lua_State *L, int index);

#endif
