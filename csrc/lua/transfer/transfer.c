#include "lua/transfer/transfer.h"

#include "lua/raise.h"
#include "lua/values.h"
#include "transfer/json_reader.h"

int64_t pl_lua_integer_field(lua_State *L, int index, const char *name) {
  lua_getfield(L, index, name);
  int64_t integer = (int64_t)lua_tonumber(L, -1);
  lua_pop(L, 1);
  return integer;
}

void pl_lua_push_buffer(lua_State *L, const pl_buffer *buffer) {
  if (buffer->failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, buffer->length ? (const char *)buffer->data : "", buffer->length);
}

void pl_reading_begin(pl_reading *self, lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, PL_TEXT_ARGUMENT, &length);
  luaL_checktype(L, PL_STATE_ARGUMENT, LUA_TTABLE);
  *self = (pl_reading){.L = L,
                       .source = {.at = text,
                                  .end = text + length,
                                  .is_last = lua_toboolean(L, PL_IS_LAST_ARGUMENT),
                                  .line = pl_lua_integer_field(L, PL_STATE_ARGUMENT, "line")}};
  self->scratch = pl_scratch_push(L);
  lua_newtable(L);
}

void pl_reading_note_line(pl_reading *self) {
  pl_lua_push_integer(self->L, self->source.record_line);
  lua_rawseti(self->L, -2, ++self->count);
}

int pl_reading_end(pl_reading *self) {
  lua_State *L = self->L;
  if (self->scratch->members.failed) pl_lua_fail_memory(L);
  pl_lua_push_buffer(L, &self->scratch->bytes);
  lua_setfield(L, -2, "rows");
  pl_scratch_done(self->scratch);
  pl_lua_push_integer(L, self->source.line);
  lua_setfield(L, PL_STATE_ARGUMENT, "line");
  lua_pushinteger(L, self->source.at - lua_tostring(L, PL_TEXT_ARGUMENT));
  if (self->source.error.kind == PL_OK) return 2;
  lua_pushstring(L, self->source.error.message);
  return 3;
}

/* read_json gives the line of each record, and their BSON in `rows`. It keeps a `place` in the state. */
static int read_json(lua_State *L) {
  pl_reading self;
  pl_reading_begin(&self, L);
  pl_json_place place = (pl_json_place)pl_lua_integer_field(L, PL_STATE_ARGUMENT, "place");
  while (pl_read_json_record(&self.source, &place, &self.scratch->bytes, &self.scratch->members))
    pl_reading_note_line(&self);
  lua_pushinteger(L, place);
  lua_setfield(L, PL_STATE_ARGUMENT, "place");
  return pl_reading_end(&self);
}

PL_EXPORT int luaopen_plumage_core_transfer(lua_State *L);

int luaopen_plumage_core_transfer(lua_State *L) {
  static const luaL_Reg functions[] = {{"read_json", read_json}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  pl_open_csv(L);
  pl_open_writers(L);
  return 1;
}
