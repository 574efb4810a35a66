/* The differences between the C APIs of Lua 5.4 and LuaJIT. Every binding includes Lua through this. */
#ifndef PLUMAGE_LUA_COMPAT_H
#define PLUMAGE_LUA_COMPAT_H

#include <lauxlib.h>
#include <lua.h>

#include "os/system.h"

#if LUA_VERSION_NUM >= 504
#define PL_HAS_INTEGERS 1
#else
#define PL_HAS_INTEGERS 0
#define PL_LUA_TCDATA 10
#define lua_rawlen lua_objlen
#define lua_isinteger(L, index) 0
#define lua_newuserdatauv(L, size, user_values) lua_newuserdata(L, size)
#define lua_rawgetp(L, index, key) (lua_pushlightuserdata(L, (void *)(key)), lua_rawget(L, index))
#define lua_rawsetp(L, index, key)                                                                           \
  (lua_pushlightuserdata(L, (void *)(key)), lua_insert(L, -2), lua_rawset(L, index))

static inline int lua_absindex(lua_State *L, int index) {
  return index > 0 || index <= LUA_REGISTRYINDEX ? index : lua_gettop(L) + index + 1;
}
#endif

/* Pushes the metatable of a userdata class, whose metamethods and methods share the one table. */
static inline void pl_lua_class(lua_State *L, const char *name, const luaL_Reg *methods) {
  luaL_getmetatable(L, name);
  if (lua_istable(L, -1)) return;
  lua_pop(L, 1);
  lua_newtable(L);
  lua_pushstring(L, name);
  lua_setfield(L, -2, "__name");
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  luaL_setfuncs(L, methods, 0);
  /* Registered last, so that a failed allocation cannot leave a class without its finalizer. */
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, name);
}

#endif
