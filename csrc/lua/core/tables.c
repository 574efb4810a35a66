/* Copying and searching tables, which every request does several times. */
#include <stdbool.h>

#include "lua/core/core.h"
#include "lua/values.h"

/* So many entries wait on the stack while they are counted, so that the copy of a small table never grows. */
enum { MOST_COUNTED = 32 };

/* shallow_copy(table) keeps the metatable. */
static int shallow_copy(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  int count = 0, most = lua_checkstack(L, 2 * MOST_COUNTED + 4) ? MOST_COUNTED : 1;
  for (lua_pushnil(L); count < most && lua_next(L, 1); count++) lua_pushvalue(L, -2);
  size_t border = lua_rawlen(L, 1);
  int items = border < (size_t)count ? (int)border : count;
  lua_createtable(L, items, count - items);
  if (lua_getmetatable(L, 1)) lua_setmetatable(L, -2);
  lua_insert(L, 2);
  while (count == most && lua_next(L, 1)) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, 2);
  }
  while (count-- > 0) lua_rawset(L, 2);
  return 1;
}

/* is_array(value): see values.is_array. */
static int is_array(lua_State *L) {
  bool answer = lua_istable(L, 1);
  if (answer) {
    lua_rawgeti(L, 1, 1);
    size_t length;
    if (lua_isnil(L, -1))
      answer = lua_getmetatable(L, 1) && pl_lua_table_shape(L, 1, &length) == PL_SHAPE_ARRAY;
  }
  lua_pushboolean(L, answer);
  return 1;
}

/* A search gives up beyond these, so that it is short, and fits the stack that every C function has. */
enum { MOST_SEARCHED = 2000, MOST_LEVELS = 8 };
_Static_assert(2 * MOST_LEVELS + 3 <= LUA_MINSTACK, "each level holds a key and a value");

/* Searches the table on top of the stack, and leaves it there unless the answer is true. */
static bool search_for_view(lua_State *L, int level, int *left) {
  if (level == MOST_LEVELS || luaL_getmetafield(L, -1, "__view")) return true;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
    if (--*left < 0 || (lua_istable(L, -1) && search_for_view(L, level + 1, left))) return true;
  return false;
}

/* may_hold_view(table) is false if neither it nor any table inside it has a view (see values/visibility.lua).
 */
static int may_hold_view(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  lua_pushboolean(L, search_for_view(L, 0, &(int){MOST_SEARCHED}));
  return 1;
}

void pl_open_tables(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"shallow_copy", shallow_copy}, {"is_array", is_array}, {"may_hold_view", may_hold_view}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
