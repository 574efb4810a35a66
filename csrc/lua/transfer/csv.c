/* The functions that read CSV. Their state has the fields of a pl_dialect. For survey_csv and read_csv it
 * also has the `columns`, of which a row must have the first `least`. */
#include "base/utf8.h"
#include "bson/writer.h"
#include "lua/transfer/transfer.h"
#include "lua/values.h"
#include "transfer/cell_types.h"
#include "transfer/csv_reader.h"

enum { STATE = PL_STATE_ARGUMENT, COLUMNS, SAMPLE_ROWS = 100, INFERRED_TYPES = PL_CELL_ANY_NUMBER };

static const char *const type_names[] = {"number",    "with_point", "with_comma",     "boolean",
                                         "object_id", "any_number", "any_with_point", "any_with_comma",
                                         "text",      NULL};

typedef struct {
  pl_reading reading;
  pl_dialect dialect;
  pl_row row;
  size_t width, least;
} csv;

static bool is_set(lua_State *L, int index, const char *name) {
  lua_getfield(L, index, name);
  bool set = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return set;
}

/* The table keeps the string alive. */
static const char *text_field(lua_State *L, int index, const char *name, size_t *length) {
  lua_getfield(L, index, name);
  const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, length) : (*length = 0, "");
  lua_pop(L, 1);
  return text;
}

/* Leaves the columns at COLUMNS, then the scratch and the result. */
static void begin(csv *self, lua_State *L) {
  size_t length;
  lua_settop(L, STATE);
  lua_getfield(L, STATE, "columns");
  pl_reading_begin(&self->reading, L);
  self->dialect =
      (pl_dialect){*text_field(L, STATE, "delimiter", &length), is_set(L, STATE, "allows_stray_quotes"),
                   is_set(L, STATE, "unifies_line_ends")};
  luaL_argcheck(L, self->dialect.delimiter != '\0', STATE, "a delimiter expected");
  self->width = lua_istable(L, COLUMNS) ? lua_rawlen(L, COLUMNS) : 0;
  self->least = (size_t)pl_lua_integer_field(L, STATE, "least");
}

static bool next_row(csv *self) {
  return pl_read_row(&self->reading.source, &self->dialect, &self->reading.scratch->members, &self->row);
}

#define refuse_row(self, ...)                                                                                \
  ((self)->reading.source.line = (self)->reading.source.record_line,                                         \
   pl_refuse(&(self)->reading.source, __VA_ARGS__))

static bool check_row(csv *self) {
  const pl_row *row = &self->row;
  if (!pl_utf8_valid(row->text, row->length)) return refuse_row(self, PL_NOT_UTF8);
  if (row->filled > self->width)
    return refuse_row(self, "the row has %zu cells, but the header has %zu", row->filled, self->width);
  return row->count >= self->least ||
         refuse_row(self, "the row has %zu of the header's %zu cells; --short-rows takes the rest as empty",
                    row->count, self->least);
}

static void set_integer(lua_State *L, const char *name, int64_t value) {
  pl_lua_push_integer(L, value);
  lua_setfield(L, -2, name);
}

/* split_csv gives the first rows, each a list of texts with its `line`, its own `text`, and the `stop` and
 * `next_line` where the following row starts. */
static int split_csv(lua_State *L) {
  csv self;
  begin(&self, L);
  pl_source *source = &self.reading.source;
  pl_buffer *text = &self.reading.scratch->bytes;
  for (int count = 1; count <= SAMPLE_ROWS && next_row(&self); count++) {
    lua_newtable(L);
    for (size_t i = 0; i < self.row.count; i++, text->length = 0) {
      pl_add_cell_text(text, self.row.cells[i], &self.dialect);
      pl_lua_push_buffer(L, text);
      lua_rawseti(L, -2, (int)i + 1);
    }
    set_integer(L, "line", source->record_line);
    set_integer(L, "next_line", source->line);
    set_integer(L, "stop", source->at - lua_tostring(L, PL_TEXT_ARGUMENT));
    lua_pushlstring(L, self.row.text, self.row.length);
    lua_setfield(L, -2, "text");
    lua_rawseti(L, -2, count);
  }
  return pl_reading_end(&self.reading);
}

typedef struct {
  bool fits[INFERRED_TYPES];
  bool is_filled, has_point, has_comma;
  int64_t lead; /* how many more cells are plain numbers than are not */
} findings;

static void note_cell(const csv *self, size_t index, const char *name) {
  lua_State *L = self->reading.L;
  lua_rawgeti(L, COLUMNS, (int)index + 1);
  lua_newtable(L);
  set_integer(L, "line", self->reading.source.record_line);
  lua_pushlstring(L, self->row.cells[index].text, self->row.cells[index].length);
  lua_setfield(L, -2, "text");
  lua_setfield(L, -2, name);
  lua_pop(L, 1);
}

static void survey_cell(const csv *self, size_t index, findings *found) {
  pl_cell cell = self->row.cells[index];
  uint8_t storage[PL_OBJECT_ID_SIZE];
  if (!found->is_filled) found->is_filled = true, note_cell(self, index, "first");
  bool is_number = pl_cell_value(cell.text, cell.length, PL_CELL_NUMBER, storage).type != PL_MISSING;
  found->lead += is_number ? 1 : -1;
  if (!is_number && found->fits[PL_CELL_NUMBER])
    found->fits[PL_CELL_NUMBER] = false, note_cell(self, index, "first_other");
  /* Whatever is a plain number is one with a point too. */
  for (int type = is_number ? PL_CELL_WITH_COMMA : PL_CELL_WITH_POINT; type < INFERRED_TYPES; type++) {
    if (!found->fits[type]) continue;
    found->fits[type] = pl_cell_value(cell.text, cell.length, (pl_cell_type)type, storage).type != PL_MISSING;
  }
  if (!found->fits[PL_CELL_WITH_POINT] && !found->fits[PL_CELL_WITH_COMMA]) return;
  if (!found->has_point && memchr(cell.text, '.', cell.length))
    found->has_point = true, note_cell(self, index, "first_point");
  if (!found->has_comma && memchr(cell.text, ',', cell.length))
    found->has_comma = true, note_cell(self, index, "first_comma");
}

/* survey_csv checks the rows, gives their lines, and updates each column, a plumage.CsvColumn. No row may
 * repeat the state's `header`. */
static int survey_csv(lua_State *L) {
  csv self;
  begin(&self, L);
  size_t header_length;
  const char *header = text_field(L, STATE, "header", &header_length);
  findings *found = lua_newuserdatauv(L, self.width * sizeof *found, 0);
  lua_insert(L, -2);
  for (size_t i = 0; i < self.width; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, COLUMNS, (int)i + 1);
    found[i] = (findings){.is_filled = is_set(L, -1, "first"),
                          .has_point = is_set(L, -1, "first_point"),
                          .has_comma = is_set(L, -1, "first_comma"),
                          .lead = pl_lua_integer_field(L, -1, "lead")};
    for (int type = 0; type < INFERRED_TYPES; type++) found[i].fits[type] = is_set(L, -1, type_names[type]);
  }
  while (next_row(&self) && check_row(&self)) {
    if (self.row.length == header_length && memcmp(self.row.text, header, header_length) == 0) {
      (void)refuse_row(&self, "the row repeats the header");
      break;
    }
    for (size_t i = 0; i < self.row.filled; i++)
      if (self.row.cells[i].length > 0) survey_cell(&self, i, &found[i]);
    pl_reading_note_line(&self.reading);
  }
  for (size_t i = 0; i < self.width; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, COLUMNS, (int)i + 1);
    set_integer(L, "lead", found[i].lead);
    for (int type = 0; type < INFERRED_TYPES; type++) {
      lua_pushboolean(L, found[i].fits[type]);
      lua_setfield(L, -2, type_names[type]);
    }
  }
  return pl_reading_end(&self.reading);
}

/* A field of the records. Those `within` it, at any depth, follow it in the list. */
typedef struct {
  const char *key;
  size_t key_length, column, within; /* the column is from 1, or 0 for none */
  pl_cell_type type;
} field;

/* A cell that is not of its column's type stays text, for the schema to refuse. */
static void put_cell(const csv *self, const field *at, pl_cell cell, pl_buffer *out) {
  uint8_t storage[PL_OBJECT_ID_SIZE];
  pl_value value = pl_cell_value(cell.text, cell.length, at->type, storage);
  pl_put_key(out, value.type ? value.type : PL_STRING, at->key, at->key_length);
  if (value.type) {
    pl_buffer_add(out, value.data, value.size);
    return;
  }
  size_t start = pl_begin(out);
  pl_add_cell_text(out, cell, &self->dialect);
  pl_buffer_add_byte(out, 0);
  if (!out->failed) pl_store32(out->data + start, (uint32_t)(out->length - start - 4));
}

static bool add_document(csv *self, const field *at, const field *end, pl_buffer *out) {
  size_t start = pl_begin(out);
  for (; at < end; at += 1 + at->within) {
    size_t before = out->length;
    if (at->within > 0) {
      pl_put_key(out, PL_DOCUMENT, at->key, at->key_length);
      size_t inner = out->length;
      if (!add_document(self, at + 1, at + 1 + at->within, out)) return false;
      if (out->length - inner == PL_EMPTY_DOCUMENT_SIZE) out->length = before;
    }
    if (at->column == 0 || at->column > self->row.filled || self->row.cells[at->column - 1].length == 0)
      continue;
    if (out->length > before)
      return refuse_row(self, "'%.80s' has a value, and so has a field within it", at->key);
    put_cell(self, at, self->row.cells[at->column - 1], out);
  }
  pl_end(out, start);
  return out->length - start <= PL_MAX_DOCUMENT_SIZE || refuse_row(self, PL_TOO_LARGE);
}

/* read_csv gives the line of each record, and their BSON in `rows`. The state lists the `fields`. */
static int read_csv(lua_State *L) {
  csv self;
  begin(&self, L);
  lua_getfield(L, STATE, "fields");
  size_t count = lua_rawlen(L, -1);
  field *fields = lua_newuserdatauv(L, count * sizeof *fields, 0);
  for (size_t i = 0; i < count; i++, lua_pop(L, 2)) {
    lua_rawgeti(L, -2, (int)i + 1);
    fields[i].key = text_field(L, -1, "key", &fields[i].key_length);
    fields[i].column = (size_t)pl_lua_integer_field(L, -1, "column");
    fields[i].within = (size_t)pl_lua_integer_field(L, -1, "within");
    pl_assert(i + fields[i].within < count);
    lua_getfield(L, -1, "type");
    fields[i].type = (pl_cell_type)luaL_checkoption(L, -1, "text", type_names);
  }
  lua_pushvalue(L, -3);
  pl_buffer *out = &self.reading.scratch->bytes;
  while (next_row(&self) && check_row(&self) && add_document(&self, fields, fields + count, out))
    pl_reading_note_line(&self.reading);
  return pl_reading_end(&self.reading);
}

void pl_open_csv(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"split_csv", split_csv}, {"survey_csv", survey_csv}, {"read_csv", read_csv}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
