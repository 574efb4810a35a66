/* Copying a table, which every service call does several times. */
#include "lua/core/core.h"

/* So many entries wait on the stack while they are counted, so that the copy of a small table never grows. */
enum { MOST_COUNTED = 32 };

/* shallow_copy(table) keeps the metatable. */
static int shallow_copy(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  luaL_checkstack(L, 2 * MOST_COUNTED + 5, NULL);
  int count = 0;
  for (lua_pushnil(L); count < MOST_COUNTED && lua_next(L, 1); count++) lua_pushvalue(L, -2);
  size_t border = lua_rawlen(L, 1);
  int items = border < (size_t)count ? (int)border : count;
  lua_createtable(L, items, count - items);
  if (lua_getmetatable(L, 1)) lua_setmetatable(L, -2);
  lua_insert(L, 2);
  while (count == MOST_COUNTED && lua_next(L, 1)) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, 2);
  }
  while (count-- > 0) lua_rawset(L, 2);
  return 1;
}

void pl_open_tables(lua_State *L) {
  lua_pushcfunction(L, shallow_copy);
  lua_setfield(L, -2, "shallow_copy");
}
