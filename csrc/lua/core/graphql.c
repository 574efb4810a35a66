/* core.new_result: GraphQL's innermost loop, which copies the scalars of a record into its result. It takes
 * only values that need no conversion; graphql/execution/complete.lua has the rules for all the others. */
#include <math.h>

#include "lua/core/core.h"
#include "lua/values.h"

enum { RECORD = 1, LAYOUT, MARK, ROOM, RESULT };

/* A layout is a flat list. Each field has its key in the result, its name in the record, and its type:
 * Boolean, Float, Int or String, perhaps with a "!". The type of a field that is left to Lua is false. */
enum { KEY = 1, NAME, TYPE, FIELD_SIZE = TYPE };

static bool is_int32(lua_State *L) {
  lua_Number number = lua_tonumber(L, -1);
  if (!(number >= INT32_MIN && number <= INT32_MAX)) return false;
  return PL_HAS_INTEGERS ? lua_isinteger(L, -1) : number == (int32_t)number;
}

/* The bytes that a string takes as JSON. Each control character counts as its longest escape. */
static size_t json_size(lua_State *L, int index) {
  size_t length;
  const char *text = lua_tolstring(L, index, &length);
  size_t size = length + 2;
  for (size_t at = 0; at < length; at++) {
    uint8_t byte = (uint8_t)text[at];
    size += byte == '"' || byte == '\\' || byte == '\n' ? 1 : byte < ' ' ? 5 : 0;
  }
  return size;
}

static int text_size(lua_State *L) {
  luaL_checktype(L, 1, LUA_TSTRING);
  lua_pushinteger(L, (lua_Integer)json_size(L, 1));
  return 1;
}

/* Replaces the name on top of the stack with the record's value, and returns whether that has this type. */
static bool read_scalar(lua_State *L, const char *type, size_t length) {
  lua_rawget(L, RECORD);
  switch (lua_type(L, -1)) {
    case LUA_TSTRING: return type[0] == 'S';
    case LUA_TBOOLEAN: return type[0] == 'B';
    case LUA_TNUMBER: return type[0] == 'I' ? is_int32(L) : type[0] == 'F' && isfinite(lua_tonumber(L, -1));
    case LUA_TLIGHTUSERDATA: return !lua_touserdata(L, -1) && type[length - 1] != '!';
    case LUA_TNIL:
      lua_pop(L, 1);
      pl_lua_push_null(L);
      return type[length - 1] != '!';
    default: return false;
  }
}

/* new_result(record, layout, mark, room) returns a table with every key of the layout, and `mark` as its
 * metatable. If the record has no metatable and each scalar has its field's type, all scalars are copied, and
 * a second result gives the JSON size of the strings, counted until it passes `room`. The caller must then
 * set the fields that are left to Lua; without a second result, it must set them all. */
static int new_result(lua_State *L) {
  luaL_checktype(L, LAYOUT, LUA_TTABLE);
  luaL_checktype(L, MARK, LUA_TTABLE);
  bool done = lua_istable(L, RECORD) && !lua_getmetatable(L, RECORD);
  lua_settop(L, ROOM);
  lua_Number room = luaL_checknumber(L, ROOM);
  size_t bytes = 0;
  int size = (int)lua_rawlen(L, LAYOUT);
  lua_createtable(L, 0, size / FIELD_SIZE);
  for (int field = 0; field < size; field += FIELD_SIZE) {
    size_t length;
    lua_rawgeti(L, LAYOUT, field + TYPE);
    const char *type = lua_tolstring(L, -1, &length);
    lua_rawgeti(L, LAYOUT, field + KEY);
    if (done && length > 0) {
      lua_rawgeti(L, LAYOUT, field + NAME);
      done = read_scalar(L, type, length);
      if (lua_type(L, -1) == LUA_TSTRING && (lua_Number)bytes <= room) bytes += json_size(L, -1);
    } else {
      pl_lua_push_null(L);
    }
    lua_rawset(L, RESULT);
    lua_settop(L, RESULT);
  }
  lua_pushvalue(L, MARK);
  lua_setmetatable(L, RESULT);
  if (!done) return 1;
  lua_pushinteger(L, (lua_Integer)bytes);
  return 2;
}

void pl_open_graphql(lua_State *L) {
  lua_pushcfunction(L, new_result);
  lua_setfield(L, -2, "new_result");
  lua_pushcfunction(L, text_size);
  lua_setfield(L, -2, "text_size");
}
