#include "lua/waitable.h"

#include "os/watch_set.h"

#define SET_CLASS "plumage.watch_set"

static int set_gc(lua_State *L) {
  pl_watch_set **set = luaL_checkudata(L, 1, SET_CLASS);
  pl_release(*set);
  *set = NULL;
  return 0;
}

void pl_lua_push_waitable(lua_State *L, pl_waitable waitable) {
  static const luaL_Reg methods[] = {{"__gc", set_gc}, {NULL, NULL}};
  if (!waitable.set) {
    lua_pushinteger(L, waitable.descriptor);
    return;
  }
  pl_watch_set **set = lua_newuserdatauv(L, sizeof *set, 0);
  pl_lua_class(L, SET_CLASS, methods);
  *set = pl_retain(waitable.set);
  lua_setmetatable(L, -2);
}

pl_waitable pl_lua_to_waitable(lua_State *L, int index) {
  if (lua_type(L, index) != LUA_TUSERDATA) return (pl_waitable){(int)lua_tointeger(L, index), NULL};
  return (pl_waitable){-1, *(pl_watch_set **)luaL_checkudata(L, index, SET_CLASS)};
}
