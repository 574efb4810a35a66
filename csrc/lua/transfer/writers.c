/* The functions that write records. Each takes whole documents, laid end to end as a store gives them. If one
 * cannot be written, they return nil, the problem, and that document. */
#include "bson/reader.h"
#include "lua/raise.h"
#include "lua/transfer/transfer.h"
#include "transfer/csv_writer.h"
#include "transfer/json_writer.h"

enum { ROWS = 1 };

static bool next_record(lua_State *L, pl_value *record) {
  size_t length;
  const uint8_t *rows = (const uint8_t *)luaL_checklstring(L, ROWS, &length);
  size_t offset = record->data ? (size_t)(record->data - rows) + record->size : 0, left = length - offset;
  if (left == 0) return false;
  luaL_argcheck(L, left >= PL_EMPTY_DOCUMENT_SIZE, ROWS, "whole documents expected");
  *record = pl_document_at(rows + offset);
  luaL_argcheck(L, record->size >= PL_EMPTY_DOCUMENT_SIZE && record->size <= left, ROWS, "a wrong length");
  return true;
}

static int refuse(lua_State *L, pl_value record, const pl_error *error) {
  lua_pushnil(L);
  lua_pushstring(L, error->message);
  lua_pushlstring(L, (const char *)record.data, record.size);
  return 3;
}

/* write_json(rows, extended, separator) */
static int write_json(lua_State *L) {
  bool extended = lua_toboolean(L, 2);
  const char *separator = luaL_checkstring(L, 3);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_error error;
  for (pl_value record = {0}; next_record(L, &record);) {
    if (scratch->bytes.length > 0) pl_buffer_add_text(&scratch->bytes, separator);
    if (!pl_write_json(&scratch->bytes, record, extended, &error)) return refuse(L, record, &error);
  }
  pl_lua_push_buffer(L, &scratch->bytes);
  pl_scratch_done(scratch);
  return 1;
}

typedef struct {
  lua_State *L;
  pl_scratch *scratch; /* its bytes start with the path of the current field */
  bool wants_cells;
  int count;
  pl_error error;
} flattener;

static bool append_cell(flattener *self, pl_value value) {
  pl_buffer *out = &self->scratch->bytes;
  size_t start = out->length;
  if (!pl_write_cell(out, value, &self->scratch->members, &self->error)) return false;
  if (out->failed || self->scratch->members.failed) pl_lua_fail_memory(self->L);
  lua_pushlstring(self->L, (const char *)out->data + start, out->length - start);
  lua_rawseti(self->L, -2, ++self->count);
  return true;
}

static bool append_fields(flattener *self, pl_value document, int depth) {
  pl_buffer *path = &self->scratch->bytes;
  size_t start = path->length;
  pl_reader field = pl_read(document);
  for (; pl_next(&field); path->length = start) {
    pl_buffer_add(path, field.key, field.key_length);
    if (field.value.type == PL_DOCUMENT && !pl_is_empty(field.value) && depth < PL_DEPTH_CEILING) {
      pl_buffer_add_byte(path, '.');
      if (!append_fields(self, field.value, depth + 1)) return false;
      continue;
    }
    pl_lua_push_buffer(self->L, path);
    lua_rawseti(self->L, -2, ++self->count);
    if (self->wants_cells && !append_cell(self, field.value)) return false;
  }
  return !field.malformed || pl_fail(&self->error, PL_BAD_REQUEST, "it has malformed BSON");
}

/* flatten(rows, wants_cells) gives one list of every field's dotted path, each followed by its cell if that
 * is wanted. After each record comes false. */
static int flatten(lua_State *L) {
  flattener self = {.L = L, .wants_cells = lua_toboolean(L, 2)};
  self.scratch = pl_scratch_push(L);
  lua_newtable(L);
  for (pl_value record = {0}; next_record(L, &record);) {
    if (!append_fields(&self, record, 0)) return refuse(L, record, &self.error);
    lua_pushboolean(L, false);
    lua_rawseti(L, -2, ++self.count);
  }
  pl_scratch_done(self.scratch);
  return 1;
}

void pl_open_writers(lua_State *L) {
  static const luaL_Reg functions[] = {{"write_json", write_json}, {"flatten", flatten}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
