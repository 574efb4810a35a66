/* The differences between the C APIs of Lua 5.4, 5.5 and LuaJIT. Every binding includes Lua through this. */
#ifndef PLUMAGE_LUA_COMPAT_H
#define PLUMAGE_LUA_COMPAT_H

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

#include "os/system.h"

/* cmake/dependencies.cmake shows these two messages before anything is built. */
#if LUA_VERSION_NUM != 504 && LUA_VERSION_NUM != 505 && !defined LUA_JITLIBNAME
#error "Plumage needs Lua 5.4, Lua 5.5 or LuaJIT, and these headers are of another version"
#elif LUA_VERSION_NUM >= 504 && (LUA_MAXINTEGER < 0x7FFFFFFFFFFFFFFF || LUA_FLOAT_TYPE != LUA_FLOAT_DOUBLE)
#error "Plumage needs a Lua with 64-bit integers and doubles, so not one built with LUA_32BITS"
#endif

#if LUA_VERSION_NUM >= 504
#define PL_HAS_INTEGERS 1
#else
#define PL_HAS_INTEGERS 0
#define PL_LUA_TCDATA 10
#define luaL_checkversion(L) ((void)0)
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

/* Has the collector work as if so many kilobytes had been allocated. */
static inline void pl_lua_collect(lua_State *L, int kilobytes) {
#if LUA_VERSION_NUM >= 505
  /* Here a step counts bytes, and does the work of some 10 KB however many it is given. 1 means a cycle has
   * ended. */
  enum { STEP = 8 };
  while (kilobytes > 0 && lua_gc(L, LUA_GCSTEP, (size_t)STEP * 1024) == 0) kilobytes -= STEP;
#else
  lua_gc(L, LUA_GCSTEP, kilobytes);
#endif
}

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
