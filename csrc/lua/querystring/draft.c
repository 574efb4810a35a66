#include "lua/querystring/draft.h"

#include "lua/values.h"

/* Indexes below this make a list, however few of them there are. */
enum { SPARSE_LIMIT = 20 };

_Static_assert(PL_ORDER + 1 == PL_HIGHEST && PL_HIGHEST < 1, "the extra keys are adjacent, below every item");

int pl_highest_key(lua_State *L, int table) {
  lua_rawgeti(L, table, PL_HIGHEST);
  int highest = (int)lua_tointeger(L, -1);
  lua_pop(L, 1);
  return highest;
}

int pl_type_at(lua_State *L, int table, int key) {
  lua_rawgeti(L, table, key);
  int type = lua_type(L, -1);
  lua_pop(L, 1);
  return type;
}

/* Replaces the table on top, which has these items and no names, with a list of them. */
static void close_gaps(lua_State *L, int items, int highest) {
  pl_lua_push_array(L, items);
  for (int key = 1, count = 0; key <= highest; key++) {
    lua_rawgeti(L, -2, key);
    if (lua_isnil(L, -1))
      lua_pop(L, 1);
    else
      lua_rawseti(L, -2, ++count);
  }
  lua_replace(L, -2);
}

/* Replaces the table on top with one in which indexes are names. */
static void name_items(lua_State *L) {
  int table = lua_gettop(L);
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    if (lua_type(L, -2) == LUA_TNUMBER)
      lua_pushfstring(L, "%d", (int)lua_tointeger(L, -2) - 1);
    else
      lua_pushvalue(L, -2);
    lua_pushvalue(L, -2);
    lua_rawset(L, table + 1);
  }
  lua_replace(L, table);
}

void pl_finish_draft(lua_State *L, bool may_be_list) {
  luaL_checkstack(L, 10, NULL);
  int table = lua_gettop(L), highest = pl_highest_key(L, table), items = 0;
  lua_rawgeti(L, table, PL_ORDER);
  for (int slot = PL_ORDER; slot <= PL_HIGHEST; slot++) {
    if (pl_type_at(L, table, slot) == LUA_TNIL) continue;
    lua_pushnil(L);
    lua_rawseti(L, table, slot);
  }
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    if (lua_type(L, -2) == LUA_TNUMBER)
      items++;
    else
      may_be_list = false;
    if (!lua_istable(L, -1)) continue;
    pl_finish_draft(L, true);
    lua_pushvalue(L, -2);
    lua_pushvalue(L, -2);
    lua_rawset(L, table);
  }
  /* byYear[2024]=x names a field; it does not ask for a list of 2,025. */
  bool list = may_be_list && items > 0 && (highest <= SPARSE_LIMIT || highest <= 2 * items);
  lua_pushvalue(L, table);
  if (list) close_gaps(L, items, highest);
  if (!list && items > 0) name_items(L);
  if (!list && lua_istable(L, table + 1)) {
    lua_pushvalue(L, table + 1);
    pl_lua_set_order(L);
  }
  lua_replace(L, table);
  lua_settop(L, table);
}
