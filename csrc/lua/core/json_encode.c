/* Lua values to JSON. Every value in a table is written with a comma after it, and the closing bracket
 * takes the last comma's place; that lets the walk reorder members as plain runs of bytes. */
#include <math.h>

#include "bson/json.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/walk.h"

/* A table that is referred to many times is written each time, so a small value can make a huge text. */
enum { MAX_JSON_SIZE = 512 * 1024 * 1024 };

typedef struct {
  pl_walk walk;
  bool non_finite_as_null;
  size_t most_bytes; /* beyond this it gives up */
} encoder;

static void write_double(const encoder *self, const pl_step *step, double number) {
  if (!isfinite(number) && !self->non_finite_as_null)
    pl_walk_fail(&self->walk, step, "is NaN or infinite, which JSON cannot hold");
  pl_json_add_double(self->walk.out, number);
}

static void write_table(pl_walk *walk, const pl_step *step) {
  size_t length;
  bool array = pl_walk_shape(walk, step, &length) == PL_SHAPE_ARRAY;
  pl_buffer_add_byte(walk->out, array ? '[' : '{');
  size_t start = walk->out->length;
  array ? pl_walk_items(walk, step, length) : pl_walk_members(walk, step);
  if (walk->out->length > start) walk->out->length--;
  pl_buffer_add_byte(walk->out, array ? ']' : '}');
}

static void write_value(encoder *self, const pl_step *step) {
  pl_walk *walk = &self->walk;
  pl_lua_scalar scalar;
  switch (pl_lua_classify(walk->L, -1, &scalar)) {
    case PL_LUA_NIL:
    case PL_LUA_NULL: pl_buffer_add_text(walk->out, "null"); break;
    case PL_LUA_BOOLEAN: pl_buffer_add_text(walk->out, lua_toboolean(walk->L, -1) ? "true" : "false"); break;
    case PL_LUA_EMPTY_ARRAY: pl_buffer_add_text(walk->out, "[]"); break;
    case PL_LUA_DOUBLE: write_double(self, step, scalar.number); break;
    case PL_LUA_BOX: pl_json_add_other(walk->out, scalar.box); break;
    case PL_LUA_TABLE: write_table(walk, step); break;
    case PL_LUA_INTEGER: pl_json_add_integer(walk->out, scalar.integer); break;
    case PL_LUA_STRING: {
      size_t length;
      const char *text = lua_tolstring(walk->L, -1, &length);
      if (!pl_json_add_string(walk->out, text, length)) pl_walk_text(walk, step, &length); /* raises */
      break;
    }
    default: pl_walk_fail_type(walk, step);
  }
}

static void write_entry(pl_walk *walk, const pl_step *step) {
  if (walk->out->length > ((encoder *)walk)->most_bytes) return;
  if (step->key) {
    pl_json_add_string(walk->out, step->key, step->key_length);
    pl_buffer_add_byte(walk->out, ':');
  }
  write_value((encoder *)walk, step);
  pl_buffer_add_byte(walk->out, ',');
}

/* (value, max_depth, non_finite_as_null, most_bytes). Gives nil for a value that needs more bytes. */
static int json_encode(lua_State *L) {
  lua_settop(L, 4);
  size_t most_bytes = lua_isnil(L, 4) ? SIZE_MAX : (size_t)luaL_checkinteger(L, 4);
  int max_depth = pl_lua_opt_depth(L, 2);
  pl_scratch *scratch = pl_scratch_push(L);
  encoder self = {{L, &scratch->bytes, &scratch->members, max_depth, 0, MAX_JSON_SIZE, write_entry, false},
                  lua_toboolean(L, 3),
                  most_bytes};
  pl_step root = {.key = "value"};
  lua_pushvalue(L, 1);
  write_value(&self, &root);
  pl_walk_check_size(&self.walk, &root);
  if (scratch->bytes.length > most_bytes)
    lua_pushnil(L);
  else
    lua_pushlstring(L, (const char *)scratch->bytes.data, scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

void pl_open_json_encode(lua_State *L) {
  lua_pushcfunction(L, json_encode);
  lua_setfield(L, -2, "json_encode");
}
