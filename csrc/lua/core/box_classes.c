/* The metamethods of boxes: the userdata that hold ObjectIds, dates and the other BSON types that Lua
 * lacks. */
#include "bson/decimal128.h"
#include "bson/text.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/values.h"

static pl_value check_box(lua_State *L, int index) {
  pl_value box = pl_lua_to_box(L, index);
  luaL_argcheck(L, box.type != PL_MISSING, index, "a Plumage value expected");
  return box;
}

static void push_text(lua_State *L, pl_value box) {
  if (box.type == PL_DECIMAL128) {
    char text[PL_DECIMAL128_TEXT_SIZE];
    lua_pushlstring(L, text, pl_format_decimal128(box, text));
    return;
  }
  pl_scratch *scratch = pl_scratch_push(L);
  pl_add_value_text(&scratch->bytes, box);
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, (const char *)scratch->bytes.data, scratch->bytes.length);
  pl_scratch_done(scratch);
  lua_remove(L, -2);
}

static int box_tostring(lua_State *L) {
  push_text(L, check_box(L, 1));
  return 1;
}

static int box_concat(lua_State *L) {
  for (int index = 1; index <= 2; index++) {
    pl_value box = pl_lua_to_box(L, index);
    box.type == PL_MISSING ? lua_pushvalue(L, index) : push_text(L, box);
  }
  lua_concat(L, 2);
  return 1;
}

static int box_eq(lua_State *L) {
  lua_pushboolean(L, pl_identical(pl_lua_to_box(L, 1), pl_lua_to_box(L, 2)));
  return 1;
}

static int compare(lua_State *L) {
  pl_value a = pl_lua_to_box(L, 1), b = pl_lua_to_box(L, 2);
  if (a.type == b.type && a.type == PL_OBJECT_ID) return memcmp(a.data, b.data, PL_OBJECT_ID_SIZE);
  if (a.type == b.type && (a.type == PL_DATE || a.type == PL_INT64))
    return (pl_integer(a) > pl_integer(b)) - (pl_integer(a) < pl_integer(b));
  return luaL_error(L, "attempt to compare %s with %s", a.type ? pl_type_name(a.type) : luaL_typename(L, 1),
                    b.type ? pl_type_name(b.type) : luaL_typename(L, 2));
}

static int box_lt(lua_State *L) {
  lua_pushboolean(L, compare(L) < 0);
  return 1;
}

static int box_le(lua_State *L) {
  lua_pushboolean(L, compare(L) <= 0);
  return 1;
}

/* An ObjectId starts with the second in which it was made, most significant byte first. */
static int get_timestamp(lua_State *L) {
  pl_value id = pl_lua_to_box(L, 1);
  if (id.type != PL_OBJECT_ID) pl_lua_fail(L, PL_MISTAKE, "Call it with a colon: id:get_timestamp()");
  uint64_t seconds = 0;
  for (int i = 0; i < 4; i++) seconds = seconds << 8 | id.data[i];
  uint8_t ms[8];
  pl_store64(ms, seconds * 1000);
  pl_lua_push_box(L, (pl_value){ms, sizeof ms, PL_DATE});
  return 1;
}

static int box_index(lua_State *L) {
  pl_value box = check_box(L, 1);
  const char *name = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (box.type == PL_DATE && strcmp(name, "ms") == 0) {
    pl_lua_push_integer(L, pl_integer(box));
  } else if (box.type == PL_OBJECT_ID && strcmp(name, "get_timestamp") == 0) {
    lua_pushcfunction(L, get_timestamp);
  } else if (box.type == PL_BINARY && strcmp(name, "subtype") == 0) {
    lua_pushinteger(L, box.data[4]);
  } else if (box.type == PL_BINARY && strcmp(name, "bytes") == 0) {
    size_t length;
    const uint8_t *bytes = pl_binary_bytes(box, &length);
    lua_pushlstring(L, (const char *)bytes, length);
  } else {
    lua_pushnil(L);
  }
  return 1;
}

/* The box's type and bytes as a string: equal for equal boxes, so it can key a table. */
static int box_key(lua_State *L) {
  pl_value box = pl_lua_to_box(L, 1);
  if (box.type == PL_MISSING) return 0;
  const pl_box *whole = lua_touserdata(L, 1);
  lua_pushlstring(L, (const char *)whole + offsetof(pl_box, type), box.size + 1);
  return 1;
}

void pl_open_box_classes(lua_State *L) {
  static const luaL_Reg methods[] = {{"__tostring", box_tostring},
                                     {"__concat", box_concat},
                                     {"__eq", box_eq},
                                     {"__lt", box_lt},
                                     {"__le", box_le},
                                     {"__index", box_index},
                                     {NULL, NULL}};
  static const pl_type classes[] = {PL_OBJECT_ID, PL_DATE, PL_BINARY};
  for (size_t i = 0; i < sizeof classes / sizeof *classes; i++) {
    pl_lua_class(L, pl_box_class(classes[i]), methods);
    lua_pushinteger(L, PL_BOX_TAG);
    lua_rawseti(L, -2, 1);
    lua_pop(L, 1);
  }
  lua_pushcfunction(L, box_key);
  lua_setfield(L, -2, "box_key");
}
