#include "lua/stored_order.h"

#define MARK_CACHE "plumage.stored_orders"

/* Objects with the same keys share one metatable. The cache's values are weak, so it keeps none alive. */
static void push_cache(lua_State *L) {
  lua_getfield(L, LUA_REGISTRYINDEX, MARK_CACHE);
  if (lua_istable(L, -1)) return;
  lua_pop(L, 1);
  lua_newtable(L);
  lua_createtable(L, 0, 1);
  lua_pushliteral(L, "v");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, MARK_CACHE);
}

/* Pushes the keys as one string, each with its NUL. Objects with very many keys are maps, whose keys seldom
 * repeat: for those it pushes nil. */
static void push_cache_key(lua_State *L, pl_value document) {
  char keys[1024];
  size_t length = 0;
  for (pl_reader field = pl_read(document); pl_next(&field); length += field.key_length + 1) {
    if (field.key_length >= sizeof keys - length) {
      lua_pushnil(L);
      return;
    }
    memcpy(keys + length, field.key, field.key_length + 1);
  }
  lua_pushlstring(L, keys, length);
}

static void push_mark(lua_State *L, pl_value document) {
  lua_createtable(L, 0, 1);
  lua_createtable(L, 0, (int)pl_count(document));
  lua_Integer position = 0;
  for (pl_reader field = pl_read(document); pl_next(&field);) {
    lua_pushinteger(L, ++position);
    lua_setfield(L, -2, field.key);
  }
  lua_setfield(L, -2, "__stored_order");
}

void pl_lua_set_stored_order(lua_State *L, pl_value document) {
  int object = lua_gettop(L), cache = object + 1, key = object + 2;
  push_cache(L);
  push_cache_key(L, document);
  lua_pushvalue(L, key);
  lua_rawget(L, cache);
  if (lua_isnil(L, -1)) {
    lua_pop(L, 1);
    push_mark(L, document);
    if (!lua_isnil(L, key)) {
      lua_pushvalue(L, key);
      lua_pushvalue(L, -2);
      lua_rawset(L, cache);
    }
  }
  lua_setmetatable(L, object);
  lua_settop(L, object);
}
