#include "lua/values.h"

#include <math.h>

#include "base/number.h"
#include "bson/writer.h"

/* Whether the value on top is this export of a loaded cjson. */
static bool is_cjson_export(lua_State *L, const char *name) {
  static const char *const modules[] = {"cjson", "cjson.safe"};
  int value = lua_gettop(L);
  bool found = false;
  luaL_checkstack(L, 4, NULL);
  for (size_t i = 0; i < sizeof modules / sizeof *modules && !found; i++) {
    lua_getfield(L, LUA_REGISTRYINDEX, "_LOADED");
    lua_getfield(L, -1, modules[i]);
    if (lua_istable(L, -1)) {
      lua_getfield(L, -1, name);
      found = lua_rawequal(L, -1, value);
    }
    lua_settop(L, value);
  }
  return found;
}

static pl_lua_kind classify_number(lua_State *L, int index, pl_lua_scalar *scalar) {
  if (lua_isinteger(L, index)) {
    scalar->integer = lua_tointeger(L, index);
    return PL_LUA_INTEGER;
  }
  double number = lua_tonumber(L, index);
  if (!PL_HAS_INTEGERS && pl_is_exact_integer(number, &scalar->integer)) return PL_LUA_INTEGER;
  scalar->number = number;
  return PL_LUA_DOUBLE;
}

#if !PL_HAS_INTEGERS
/* LuaJIT's C API cannot look inside cdata, but its 64-bit integers print as 123LL or 123ULL. */
static pl_lua_kind classify_cdata(lua_State *L, int index, pl_lua_scalar *scalar) {
  if (!luaL_callmeta(L, index, "__tostring")) return PL_LUA_UNSUPPORTED;
  const char *text = lua_tostring(L, -1);
  size_t digits = text ? strspn(text, "-0123456789") : 0;
  bool integer = digits > 0 && (strcmp(text + digits, "LL") == 0 || strcmp(text + digits, "ULL") == 0) &&
                 pl_parse_integer(text, digits, &scalar->integer);
  lua_pop(L, 1);
  return integer ? PL_LUA_INTEGER : PL_LUA_UNSUPPORTED;
}
#endif

pl_value pl_lua_to_box(lua_State *L, int index) {
  const pl_box *box = lua_touserdata(L, index);
  if (lua_type(L, index) != LUA_TUSERDATA || !lua_getmetatable(L, index)) return (pl_value){0};
  lua_rawgeti(L, -1, 1);
  bool ours = lua_tointeger(L, -1) == PL_BOX_TAG;
  lua_pop(L, 2);
  return ours ? (pl_value){box->data, box->size, (pl_type)box->type} : (pl_value){0};
}

pl_lua_kind pl_lua_classify(lua_State *L, int index, pl_lua_scalar *scalar) {
  switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL: return PL_LUA_NIL;
    case LUA_TBOOLEAN: return PL_LUA_BOOLEAN;
    case LUA_TSTRING: return PL_LUA_STRING;
    case LUA_TTABLE: return PL_LUA_TABLE;
    case LUA_TNUMBER: return classify_number(L, index, scalar);
    case LUA_TUSERDATA: {
      pl_value box = pl_lua_to_box(L, index);
      if (box.type == PL_INT64) {
        scalar->integer = pl_integer(box);
        return PL_LUA_INTEGER;
      }
      scalar->box = box;
      return box.type == PL_MISSING ? PL_LUA_UNSUPPORTED : PL_LUA_BOX;
    }
    case LUA_TLIGHTUSERDATA: {
      if (!lua_touserdata(L, index)) return PL_LUA_NULL;
      lua_pushvalue(L, index);
      bool empty_array = is_cjson_export(L, "empty_array");
      lua_pop(L, 1);
      return empty_array ? PL_LUA_EMPTY_ARRAY : PL_LUA_UNSUPPORTED;
    }
#if !PL_HAS_INTEGERS
    case PL_LUA_TCDATA: return classify_cdata(L, index, scalar);
#endif
    default: return PL_LUA_UNSUPPORTED;
  }
}

/* cjson's marks matter only on an empty table, since a table with items is an array anyway. */
static bool has_array_mark(lua_State *L, int index, bool empty) {
  if (!lua_getmetatable(L, index)) return false;
  luaL_getmetatable(L, PL_ARRAY_MARK);
  bool marked = lua_rawequal(L, -1, -2);
  lua_pop(L, 1);
  marked = marked || (empty && (is_cjson_export(L, "array_mt") || is_cjson_export(L, "empty_array_mt")));
  lua_pop(L, 1);
  return marked;
}

pl_lua_shape pl_lua_table_shape(lua_State *L, int index, size_t *length) {
  index = lua_absindex(L, index);
  *length = 0;
  lua_pushnil(L);
  if (!lua_next(L, index)) return has_array_mark(L, index, true) ? PL_SHAPE_ARRAY : PL_SHAPE_EMPTY;
  if (lua_type(L, -2) == LUA_TSTRING) {
    lua_pop(L, 2);
    return has_array_mark(L, index, false) ? PL_SHAPE_INVALID : PL_SHAPE_OBJECT;
  }
  size_t border = lua_rawlen(L, index);
  do {
    lua_pop(L, 1);
    lua_Number key = lua_type(L, -1) == LUA_TNUMBER ? lua_tonumber(L, -1) : 0;
    if (key < 1 || key > (lua_Number)border || key != floor(key)) {
      lua_pop(L, 1);
      return PL_SHAPE_INVALID;
    }
    ++*length;
  } while (lua_next(L, index));
  return *length == border ? PL_SHAPE_ARRAY : PL_SHAPE_INVALID;
}

const char *pl_box_class(pl_type type) {
  return type == PL_OBJECT_ID ? "plumage.object_id" : type == PL_DATE ? "plumage.date" : "plumage.bson_value";
}

void pl_lua_push_box(lua_State *L, pl_value value) {
  pl_box *box = lua_newuserdatauv(L, offsetof(pl_box, data) + (value.size < 3 ? 3 : value.size), 0);
  box->size = value.size;
  box->type = (uint8_t)value.type;
  if (value.size) memcpy(box->data, value.data, value.size);
  luaL_setmetatable(L, pl_box_class(value.type));
}

void pl_lua_push_integer(lua_State *L, int64_t integer) {
  uint8_t storage[8];
  if (PL_HAS_INTEGERS)
    lua_pushinteger(L, (lua_Integer)integer);
  else if (integer >= -PL_EXACT_INTEGER_LIMIT && integer <= PL_EXACT_INTEGER_LIMIT)
    lua_pushnumber(L, (lua_Number)integer);
  else
    pl_lua_push_box(L, pl_integer_value(integer, storage));
}

void pl_lua_push_array(lua_State *L, int capacity) {
  lua_createtable(L, capacity, 0);
  luaL_setmetatable(L, PL_ARRAY_MARK);
}

void pl_lua_set_order(lua_State *L) {
  lua_getfield(L, LUA_REGISTRYINDEX, PL_ORDER_FACTORY);
  lua_insert(L, -2);
  lua_call(L, 1, 1);
  lua_setmetatable(L, -2);
}
