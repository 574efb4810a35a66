/* The module plumage.core.querystring: a[b][0]=c to Lua tables.
 * While a table is built, its list items sit at their index plus 1, and slot 0 holds the highest of those
 * keys. A last pass turns each table that has a slot 0 into a list, or an object. */

#include "base/utf8.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/values.h"

enum {
  HIGHEST = 0,
  ORDER = -1,        /* in a $sort, the slot that lists its keys */
  SPARSE_LIMIT = 20, /* indexes below this make a list, however few of them there are */
  MOST_INDEX_DIGITS = 8,
  DEPTH_CEILING = 250
};

typedef struct {
  const char *text;
  size_t length;
} span;

typedef struct {
  enum { NAME, INDEX, APPEND } kind;
  span name;
  int index;
} segment;

typedef struct {
  lua_State *L;
  pl_buffer *key, *value;
  int max_depth;
  bool flat; /* brackets are just part of a name */
  bool needs_finishing;
} parser;

static int hex_value(char digit) {
  int letter = digit | 0x20;
  return digit >= '0' && digit <= '9' ? digit - '0' : letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

/* The byte that an escape at `at` stands for, or -1. */
static int escape_at(const char *at, const char *end) {
  if (end - at < 3 || *at != '%' || hex_value(at[1]) < 0 || hex_value(at[2]) < 0) return -1;
  return hex_value(at[1]) * 16 + hex_value(at[2]);
}

static bool unescape(span from, bool plus_is_space, bool brackets_only, char *to, size_t *length) {
  const char *end = from.text + from.length;
  *length = 0;
  for (const char *at = from.text; at < end; at++) {
    int byte = *at == '%' ? escape_at(at, end) : -1;
    if (*at == '%' && byte < 0 && !brackets_only) return false;
    bool escaped = brackets_only ? byte == '[' || byte == ']' : byte >= 0;
    to[(*length)++] = (char)(escaped ? byte : *at == '+' && plus_is_space ? ' ' : *at);
    if (escaped) at += 2;
  }
  return pl_utf8_valid(to, *length);
}

static char *room_for(lua_State *L, pl_buffer *buffer, size_t length) {
  buffer->length = 0;
  char *room = (char *)pl_buffer_extend(buffer, length);
  if (!room) pl_lua_fail_memory(L);
  return room;
}

/* As in qs, text with a broken escape is taken to be unescaped, but for its brackets. */
static span decode(lua_State *L, span from, pl_buffer *buffer) {
  char *to = room_for(L, buffer, from.length);
  size_t length;
  if (!unescape(from, true, false, to, &length) && !unescape(from, true, true, to, &length))
    pl_lua_fail(L, PL_BAD_REQUEST, "A parameter has bytes that are not UTF-8");
  return (span){to, length};
}

static segment bracketed(span name) {
  if (name.length == 0) return (segment){APPEND, name, 0};
  bool digits = name.length <= MOST_INDEX_DIGITS && (name.text[0] != '0' || name.length == 1);
  int index = 0;
  for (size_t at = 0; digits && at < name.length; at++) {
    digits = name.text[at] >= '0' && name.text[at] <= '9';
    index = index * 10 + (name.text[at] & 15);
  }
  return (segment){digits ? INDEX : NAME, name, index};
}

/* Takes the next [group] off `rest`. Brackets nest, and a group that never closes is a name. */
static bool next_segment(span *rest, segment *found) {
  const char *end = rest->text + rest->length, *open = memchr(rest->text, '[', rest->length), *at = open;
  if (!open) return false;
  for (int level = 1; level > 0 && ++at < end;) level += (*at == '[') - (*at == ']');
  if (at == end) {
    *found = (segment){NAME, {open, (size_t)(end - open)}, 0};
    *rest = (span){end, 0};
  } else {
    *found = bracketed((span){open + 1, (size_t)(at - open - 1)});
    *rest = (span){at + 1, (size_t)(end - at - 1)};
  }
  return true;
}

static int highest_key(lua_State *L, int table) {
  lua_rawgeti(L, table, HIGHEST);
  int highest = (int)lua_tointeger(L, -1);
  lua_pop(L, 1);
  return highest;
}

/* Pushes a list key for the table on top, and records it. */
static void push_list_key(parser *self, int key) {
  if (key > highest_key(self->L, -1)) {
    lua_pushinteger(self->L, key);
    lua_rawseti(self->L, -2, HIGHEST);
  }
  self->needs_finishing = true;
  lua_pushinteger(self->L, key);
}

static int type_at(lua_State *L, int table, int key) {
  lua_rawgeti(L, table, key);
  int type = lua_type(L, -1);
  lua_pop(L, 1);
  return type;
}

/* Pushes the segment's key for the table on top. In a[][b]&a[][c] both fields go to one item. */
static void push_key(parser *self, segment step, bool last) {
  lua_State *L = self->L;
  lua_rawgeti(L, -1, ORDER);
  if (lua_istable(L, -1)) {
    lua_pushlstring(L, step.name.text, step.name.length);
    lua_rawseti(L, -2, (int)lua_rawlen(L, -2) + 1);
  }
  lua_pop(L, 1);
  if (step.kind == NAME)
    lua_pushlstring(L, step.name.text, step.name.length);
  else if (step.kind == INDEX)
    push_list_key(self, step.index + 1);
  else
    push_list_key(self, !last && type_at(L, -1, 1) == LUA_TTABLE ? 1 : highest_key(L, -1) + 1);
}

/* table, key, value -> table, key, value: stores the value. */
static void store(lua_State *L) {
  lua_pushvalue(L, -2);
  lua_pushvalue(L, -2);
  lua_rawset(L, -5);
}

/* table, key, value -> table, key, list: the value becomes the first item of a list in its place. */
static void wrap_in_list(parser *self) {
  lua_createtable(self->L, 2, 1);
  push_list_key(self, 1);
  lua_pushvalue(self->L, -3);
  lua_rawset(self->L, -3);
  lua_replace(self->L, -2);
  store(self->L);
}

static void push_child(parser *self, span name) {
  lua_newtable(self->L);
  if (name.length != strlen("$sort") || memcmp(name.text, "$sort", name.length) != 0) return;
  lua_newtable(self->L);
  lua_rawseti(self->L, -2, ORDER);
  self->needs_finishing = true;
}

/* Replaces the table on top with its child at `step`, which `next` is about to index. */
static void descend(parser *self, segment step, segment *next) {
  lua_State *L = self->L;
  int place = lua_gettop(L);
  push_key(self, step, false);
  lua_pushvalue(L, -1);
  lua_rawget(L, place);
  if (!lua_isnil(L, -1) && !lua_istable(L, -1)) { /* a=1&a[b]=2 keeps both */
    wrap_in_list(self);
    if (next->kind == INDEX && next->index == 0) next->kind = APPEND;
    if (next->kind == NAME) {
      push_list_key(self, 2);
      lua_pushnil(L);
    }
  }
  if (lua_isnil(L, -1)) {
    lua_pop(L, 1);
    push_child(self, step.name);
    store(L);
  }
  lua_replace(L, place);
  lua_settop(L, place);
}

/* Stores the value at `step` of the table on top. A second value for a key makes a list. */
static void assign(parser *self, segment step, const span *value) {
  lua_State *L = self->L;
  push_key(self, step, true);
  lua_pushvalue(L, -1);
  lua_rawget(L, -3);
  if (lua_isnil(L, -1)) {
    lua_pop(L, 1);
  } else {
    if (!lua_istable(L, -1) || highest_key(L, -1) == 0) wrap_in_list(self);
    push_list_key(self, highest_key(L, -1) + 1);
  }
  if (value)
    lua_pushlstring(L, value->text, value->length);
  else
    pl_lua_push_null(L);
  lua_rawset(L, -3);
}

static bool is_bracket(const char *at, const char *end, char bracket) {
  return *at == bracket || escape_at(at, end) == bracket;
}

/* The first '=', unless it is inside brackets, as in a[>=]=1. */
static const char *find_equals(span part) {
  const char *end = part.text + part.length, *first = memchr(part.text, '=', part.length);
  int level = 0;
  for (const char *at = part.text; first && at < end; at++) {
    if (*at == '=' && level <= 0)
      return at == first || at[-1] == ']' || escape_at(at - 3, end) == ']' ? at : first;
    level += is_bracket(at, end, '[') - is_bracket(at, end, ']');
  }
  return first;
}

/* Adds a parameter to the table on top. False if it is nested too deeply. */
static bool add_parameter(parser *self, span part) {
  lua_State *L = self->L;
  const char *equals = find_equals(part);
  size_t key_length = equals ? (size_t)(equals - part.text) : part.length;
  if (key_length == 0) return true;
  span rest = decode(L, (span){part.text, key_length}, self->key), value = {0};
  if (memchr(rest.text, '\0', rest.length))
    pl_lua_fail(L, PL_BAD_REQUEST, "A parameter's name has a NUL in it");
  if (equals) value = decode(L, (span){equals + 1, part.length - key_length - 1}, self->value);

  const char *open = self->flat ? NULL : memchr(rest.text, '[', rest.length);
  segment step = {NAME, {rest.text, open ? (size_t)(open - rest.text) : rest.length}, 0}, next;
  if (open == rest.text) next_segment(&rest, &step);
  int root = lua_gettop(L), depth = 0;
  lua_pushvalue(L, root);
  for (; open && next_segment(&rest, &next); step = next) {
    if (++depth > self->max_depth) return false;
    descend(self, step, &next);
  }
  assign(self, step, equals ? &value : NULL);
  lua_settop(L, root);
  return true;
}

/* Replaces the table on top, which has these items and no names, with a list of them. */
static void close_gaps(lua_State *L, int items, int highest) {
  pl_lua_push_array(L, items);
  for (int key = 1, count = 0; key <= highest; key++) {
    lua_rawgeti(L, -2, key);
    if (lua_isnil(L, -1))
      lua_pop(L, 1);
    else
      lua_rawseti(L, -2, ++count);
  }
  lua_replace(L, -2);
}

/* Replaces the table on top with one in which indexes are names. */
static void name_items(lua_State *L) {
  int table = lua_gettop(L);
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    if (lua_type(L, -2) == LUA_TNUMBER)
      lua_pushfstring(L, "%d", (int)lua_tointeger(L, -2) - 1);
    else
      lua_pushvalue(L, -2);
    lua_pushvalue(L, -2);
    lua_rawset(L, table + 1);
  }
  lua_replace(L, table);
}

/* Replaces the table on top with its final form. */
static void finish(lua_State *L, bool may_be_list) {
  luaL_checkstack(L, 10, NULL);
  int table = lua_gettop(L), highest = highest_key(L, table), items = 0;
  lua_rawgeti(L, table, ORDER);
  for (int slot = ORDER; slot <= HIGHEST; slot++) {
    if (type_at(L, table, slot) == LUA_TNIL) continue;
    lua_pushnil(L);
    lua_rawseti(L, table, slot);
  }
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    if (lua_type(L, -2) == LUA_TNUMBER)
      items++;
    else
      may_be_list = false;
    if (!lua_istable(L, -1)) continue;
    finish(L, true);
    lua_pushvalue(L, -2);
    lua_pushvalue(L, -2);
    lua_rawset(L, table);
  }
  /* byYear[2024]=x names a field; it does not ask for a list of 2,025. */
  bool list = may_be_list && items > 0 && (highest <= SPARSE_LIMIT || highest <= 2 * items);
  lua_pushvalue(L, table);
  if (list) close_gaps(L, items, highest);
  if (!list && items > 0) name_items(L);
  if (!list && lua_istable(L, table + 1)) {
    lua_pushvalue(L, table + 1);
    pl_lua_set_order(L);
  }
  lua_replace(L, table);
  lua_settop(L, table);
}

static int over_limit(lua_State *L, pl_scratch *scratch, const char *which) {
  pl_scratch_done(scratch);
  lua_pushnil(L);
  lua_pushstring(L, which);
  return 2;
}

/* parse(text, max_parameters, max_depth, flat?) returns a table, or nil and "parameters" or "depth". */
static int parse(lua_State *L) {
  size_t length;
  const char *at = luaL_checklstring(L, 1, &length), *end = at + length;
  lua_Number allowed = luaL_checknumber(L, 2), max_depth = luaL_checknumber(L, 3);
  bool flat = lua_toboolean(L, 4);
  pl_scratch *scratch = pl_scratch_push(L);
  parser self = {L,
                 &scratch->bytes,
                 &scratch->members,
                 max_depth < DEPTH_CEILING ? (int)max_depth : DEPTH_CEILING,
                 flat,
                 false};
  lua_newtable(L);
  while (at < end) {
    const char *stop = memchr(at, '&', (size_t)(end - at));
    span part = {at, (size_t)((stop ? stop : end) - at)};
    if (part.length > 0 && --allowed < 0) return over_limit(L, scratch, "parameters");
    if (!add_parameter(&self, part)) return over_limit(L, scratch, "depth");
    at = stop ? stop + 1 : end;
  }
  pl_scratch_done(scratch);
  if (self.needs_finishing) finish(L, false);
  return 1;
}

/* decode_component(text) undoes the escapes of part of a path; nil if one is broken or it is not UTF-8. */
static int decode_component(lua_State *L) {
  span from;
  from.text = luaL_checklstring(L, 1, &from.length);
  pl_scratch *scratch = pl_scratch_push(L);
  char *to = room_for(L, &scratch->bytes, from.length);
  size_t length;
  if (unescape(from, false, false, to, &length))
    lua_pushlstring(L, to, length);
  else
    lua_pushnil(L);
  pl_scratch_done(scratch);
  return 1;
}

PL_EXPORT int luaopen_plumage_core_querystring(lua_State *L);

int luaopen_plumage_core_querystring(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"parse", parse}, {"decode_component", decode_component}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
