/* What a Lua value is as data, and how data becomes a Lua value. The rules are in docs/values.md. */
#ifndef PLUMAGE_LUA_VALUES_H
#define PLUMAGE_LUA_VALUES_H

#include "bson/value.h"
#include "lua/compat.h"

/* Keys in the registry: the metatable of arrays, and the function that makes those of ordered objects. */
#define PL_ARRAY_MARK "plumage.array"
#define PL_ORDER_FACTORY "plumage.order_factory"

/* Every box's metatable has this number at index 1, which is faster to check than a name. */
#define PL_BOX_TAG 0x706C756D

/* A box is a userdata that holds a BSON value for which Lua has no type, such as an ObjectId or a date. */
typedef struct {
  uint32_t size;
  uint8_t type;
  uint8_t data[];
} pl_box;

_Static_assert(offsetof(pl_box, data) == offsetof(pl_box, type) + 1,
               "box_key reads the type and data as one string");

typedef enum {
  PL_LUA_UNSUPPORTED, /* a function, a coroutine or a foreign userdata */
  PL_LUA_NIL,
  PL_LUA_NULL,
  PL_LUA_BOOLEAN,
  PL_LUA_INTEGER, /* boxed or not; on LuaJIT any whole number within 2^53 */
  PL_LUA_DOUBLE,
  PL_LUA_STRING,
  PL_LUA_BOX,
  PL_LUA_TABLE,
  PL_LUA_EMPTY_ARRAY /* OpenResty's cjson.empty_array */
} pl_lua_kind;

typedef union {
  int64_t integer;
  double number;
  pl_value box;
} pl_lua_scalar;

/* Returns the value's kind. For an integer, a double or a box, it also fills that member of `scalar`. */
pl_lua_kind pl_lua_classify(lua_State *L, int index, pl_lua_scalar *scalar);

/* Views the BSON in a box. Gives a missing value for anything else. */
pl_value pl_lua_to_box(lua_State *L, int index);

typedef enum {
  PL_SHAPE_OBJECT, /* its first key is a string; the encoder checks the others */
  PL_SHAPE_ARRAY,
  PL_SHAPE_EMPTY,  /* a bare {} */
  PL_SHAPE_INVALID /* holes, or keys of mixed kinds */
} pl_lua_shape;

/* Sets `length` for an array. */
pl_lua_shape pl_lua_table_shape(lua_State *L, int index, size_t *length);

const char *pl_box_class(pl_type type);
void pl_lua_push_box(lua_State *L, pl_value value);
void pl_lua_push_integer(lua_State *L, int64_t integer);

/* Pushes an empty table that is marked as an array. */
void pl_lua_push_array(lua_State *L, int capacity);

/* Pops a list of keys, and makes it the order of the table that is then on top. */
void pl_lua_set_order(lua_State *L);

static inline void pl_lua_push_null(lua_State *L) {
  lua_pushlightuserdata(L, NULL);
}

#endif
