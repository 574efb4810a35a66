#include "base/utf8.h"
#include "bson/reader.h"
#include "lua/bson.h"
#include "lua/raise.h"
#include "lua/stored_order.h"

typedef struct {
  lua_State *L;
  const uint8_t *start;
  int max_depth;
  bool keep_order;
} decoder;

_Noreturn static void fail_at(const decoder *self, const void *at, const char *problem) {
  size_t offset = (size_t)((const uint8_t *)at - self->start);
  pl_lua_fail(self->L, PL_BAD_REQUEST, "Invalid BSON at byte %zu: %s", offset, problem);
}

static void check_text(const decoder *self, const void *text, size_t length) {
  if (!pl_utf8_valid(text, length)) fail_at(self, text, "text that is not UTF-8");
}

static void push_value(const decoder *self, pl_value value, int depth);

static void set_key_order(lua_State *L, pl_value document) {
  lua_newtable(L);
  int count = 0;
  for (pl_reader field = pl_read(document); pl_next(&field);) {
    lua_pushlstring(L, field.key, field.key_length);
    lua_rawseti(L, -2, ++count);
  }
  pl_lua_set_order(L);
}

static void push_container(const decoder *self, pl_value container, int depth) {
  lua_State *L = self->L;
  if (depth >= self->max_depth)
    fail_at(self, container.data,
            lua_pushfstring(L, "past the nesting limit of %d (max_depth)", self->max_depth));
  if (depth > 0) luaL_checkstack(L, 8, NULL);
  int count = (int)pl_count(container);
  pl_reader field = pl_read(container);
  if (container.type == PL_ARRAY) {
    pl_lua_push_array(L, count);
    for (int index = 1; pl_next(&field); index++) {
      push_value(self, field.value, depth + 1);
      lua_rawseti(L, -2, index);
    }
  } else {
    lua_createtable(L, 0, count);
    bool in_default_order = true, may_be_compared = true;
    for (const char *previous = NULL; pl_next(&field); previous = field.key) {
      if (may_be_compared && previous && !pl_follows_by_default(previous, &field)) in_default_order = false;
      /* A record is known by its _id. Nothing compares it as a whole, so it stays a table with no metatable.
       */
      if (depth == 0 && !previous && pl_key_is(&field, "_id")) may_be_compared = false;
      check_text(self, field.key, field.key_length);
      lua_pushlstring(L, field.key, field.key_length);
      push_value(self, field.value, depth + 1);
      if (field.value.type == PL_DOCUMENT && pl_key_is(&field, "$sort")) set_key_order(L, field.value);
      lua_rawset(L, -3);
    }
    if (self->keep_order && count > 1)
      set_key_order(L, container);
    else if (!in_default_order)
      pl_lua_set_stored_order(L, container);
  }
  if (field.malformed) fail_at(self, container.data, "a malformed field in the document that starts there");
}

/* Its layout: a total size, a string, then a document. */
static void check_code_with_scope(const decoder *self, pl_value value, int depth) {
  uint64_t text_size = value.size >= 14 ? pl_load32(value.data + 4) : 0;
  if (text_size < 1 || text_size + 13 > value.size || value.data[7 + text_size] != 0)
    fail_at(self, value.data, "malformed code");
  check_text(self, value.data + 8, (size_t)text_size);
  pl_value scope = pl_document_at(value.data + 8 + text_size);
  if (scope.size != value.size - 8 - text_size) fail_at(self, scope.data, "a malformed scope");
  push_container(self, scope, depth);
  lua_pop(self->L, 1);
}

static void push_value(const decoder *self, pl_value value, int depth) {
  lua_State *L = self->L;
  switch (value.type) {
    case PL_MISSING: lua_pushnil(L); return;
    case PL_NULL: pl_lua_push_null(L); return;
    case PL_BOOLEAN: lua_pushboolean(L, value.data[0]); return;
    case PL_DOUBLE: {
      /* LuaJIT keeps type tags in NaN payloads; lua_pushnumber clears them. */
      lua_pushnumber(L, pl_double(value));
      return;
    }
    case PL_INT32:
    case PL_INT64: pl_lua_push_integer(L, pl_integer(value)); return;
    case PL_STRING:
      check_text(self, pl_string(value), pl_string_length(value));
      lua_pushlstring(L, pl_string(value), pl_string_length(value));
      return;
    case PL_DOCUMENT:
    case PL_ARRAY: push_container(self, value, depth); return;
    case PL_CODE:
    case PL_SYMBOL:
    case PL_DB_POINTER: check_text(self, pl_string(value), pl_load32(value.data)); break;
    case PL_REGEX: check_text(self, value.data, value.size); break;
    case PL_CODE_WITH_SCOPE: check_code_with_scope(self, value, depth); break;
    default: break;
  }
  pl_lua_push_box(L, value);
}

void pl_lua_push_bson(lua_State *L, pl_value value, int max_depth) {
  luaL_checkstack(L, 8, NULL);
  push_value(&(decoder){L, value.data, max_depth, false}, value, 0);
}

void pl_lua_push_ordered_bson(lua_State *L, pl_value value) {
  luaL_checkstack(L, 8, NULL);
  push_value(&(decoder){L, value.data, PL_DEPTH_CEILING, true}, value, 0);
}
