/* The module plumage.core.querystring: a[b][0]=c to Lua tables. */
#include "lua/querystring/draft.h"
#include "lua/querystring/escapes.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/values.h"

enum { MOST_INDEX_DIGITS = 8, DEPTH_CEILING = 250 };

typedef struct {
  enum { NAME, INDEX, APPEND } kind;
  pl_span name;
  int index;
} segment;

typedef struct {
  lua_State *L;
  pl_buffer *key, *value;
  int max_depth;
  bool flat; /* brackets are just part of a name */
  bool needs_finishing;
  int convert; /* the stack index of a function that converts text to UTF-8, or 0 */
} parser;

static segment bracketed(pl_span name) {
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
static bool next_segment(pl_span *rest, segment *found) {
  const char *end = rest->text + rest->length, *open = memchr(rest->text, '[', rest->length), *at = open;
  if (!open) return false;
  for (int level = 1; level > 0 && ++at < end;) level += (*at == '[') - (*at == ']');
  if (at == end) {
    *found = (segment){NAME, {open, (size_t)(end - open)}, 0};
    *rest = (pl_span){end, 0};
  } else {
    *found = bracketed((pl_span){open + 1, (size_t)(at - open - 1)});
    *rest = (pl_span){at + 1, (size_t)(end - at - 1)};
  }
  return true;
}

/* Pushes a list key for the table on top, and records it. */
static void push_list_key(parser *self, int key) {
  if (key > pl_highest_key(self->L, -1)) {
    lua_pushinteger(self->L, key);
    lua_rawseti(self->L, -2, PL_HIGHEST);
  }
  self->needs_finishing = true;
  lua_pushinteger(self->L, key);
}

/* Pushes the segment's key for the table on top. In a[][b]&a[][c] both fields go to one item. */
static void push_key(parser *self, segment step, bool last) {
  lua_State *L = self->L;
  lua_rawgeti(L, -1, PL_ORDER);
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
    push_list_key(self, !last && pl_type_at(L, -1, 1) == LUA_TTABLE ? 1 : pl_highest_key(L, -1) + 1);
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

static void push_child(parser *self, pl_span name) {
  lua_newtable(self->L);
  if (name.length != strlen("$sort") || memcmp(name.text, "$sort", name.length) != 0) return;
  lua_newtable(self->L);
  lua_rawseti(self->L, -2, PL_ORDER);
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
static void assign(parser *self, segment step, const pl_span *value) {
  lua_State *L = self->L;
  push_key(self, step, true);
  lua_pushvalue(L, -1);
  lua_rawget(L, -3);
  if (lua_isnil(L, -1)) {
    lua_pop(L, 1);
  } else {
    if (!lua_istable(L, -1) || pl_highest_key(L, -1) == 0) wrap_in_list(self);
    push_list_key(self, pl_highest_key(L, -1) + 1);
  }
  if (value)
    lua_pushlstring(L, value->text, value->length);
  else
    pl_lua_push_null(L);
  lua_rawset(L, -3);
}

static bool is_bracket(const char *at, const char *end, char bracket) {
  return *at == bracket || pl_escape_at(at, end) == bracket;
}

/* The first '=', unless it is inside brackets, as in a[>=]=1. */
static const char *find_equals(pl_span part) {
  const char *end = part.text + part.length, *first = memchr(part.text, '=', part.length);
  int level = 0;
  for (const char *at = part.text; first && at < end; at++) {
    if (*at == '=' && level <= 0)
      return at == first || at[-1] == ']' || pl_escape_at(at - 3, end) == ']' ? at : first;
    level += is_bracket(at, end, '[') - is_bracket(at, end, ']');
  }
  return first;
}

/* Adds a parameter to the table on top. False if it is nested too deeply. */
static bool add_parameter(parser *self, pl_span part) {
  lua_State *L = self->L;
  const char *equals = find_equals(part);
  size_t key_length = equals ? (size_t)(equals - part.text) : part.length;
  if (key_length == 0) return true;
  pl_span rest = pl_decode_parameter(L, (pl_span){part.text, key_length}, self->key, self->convert),
          value = {0};
  if (memchr(rest.text, '\0', rest.length))
    pl_lua_fail(L, PL_BAD_REQUEST, "A parameter's name has a NUL in it");
  if (equals)
    value = pl_decode_parameter(L, (pl_span){equals + 1, part.length - key_length - 1}, self->value,
                                self->convert);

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

static int over_limit(lua_State *L, pl_scratch *scratch, const char *which) {
  pl_scratch_done(scratch);
  lua_pushnil(L);
  lua_pushstring(L, which);
  return 2;
}

/* parse(text, max_parameters, max_depth, flat?, convert?) returns a table, or nil and "parameters" or
 * "depth". */
static int parse(lua_State *L) {
  size_t length;
  const char *at = luaL_checklstring(L, 1, &length), *end = at + length;
  lua_Number allowed = luaL_checknumber(L, 2), max_depth = luaL_checknumber(L, 3);
  bool flat = lua_toboolean(L, 4);
  int convert = lua_isfunction(L, 5) ? 5 : 0;
  pl_scratch *scratch = pl_scratch_push(L);
  parser self = {L,
                 &scratch->bytes,
                 &scratch->members,
                 max_depth < DEPTH_CEILING ? (int)max_depth : DEPTH_CEILING,
                 flat,
                 false,
                 convert};
  lua_newtable(L);
  while (at < end) {
    const char *stop = memchr(at, '&', (size_t)(end - at));
    pl_span part = {at, (size_t)((stop ? stop : end) - at)};
    if (part.length > 0 && --allowed < 0) return over_limit(L, scratch, "parameters");
    if (!add_parameter(&self, part)) return over_limit(L, scratch, "depth");
    at = stop ? stop + 1 : end;
  }
  pl_scratch_done(scratch);
  if (self.needs_finishing) pl_finish_draft(L, false);
  return 1;
}

/* A quick test for a path that service/url_path.lua is sure to leave unchanged. */
static bool is_plain(const char *path, size_t length) {
  for (size_t at = 1; at < length; at++)
    if (path[at] == '.' && path[at - 1] == '/') return false;
  return strcspn(path, "?\"#%<>[\\]^`{|}") == length;
}

/* split_url(url) returns the path, and whether it is sure to be in its normal form.
 * It returns nothing unless the URL is printable ASCII that starts with a slash. */
static int split_url(lua_State *L) {
  size_t length;
  const char *url = luaL_checklstring(L, 1, &length);
  if (url[0] != '/') return 0;
  for (size_t at = 0; at < length; at++)
    if (url[at] < '!' || url[at] > '~') return 0;
  const char *mark = memchr(url, '?', length);
  size_t path_length = mark ? (size_t)(mark - url) : length;
  lua_settop(L, 1);
  if (mark) lua_pushlstring(L, url, path_length);
  lua_pushboolean(L, is_plain(url, path_length));
  return 2;
}

/* split_last(path) returns what is before its last slash and what is after, and whether that has an escape.
 * It returns nothing if the only slash comes first. */
static int split_last(lua_State *L) {
  size_t length;
  const char *path = luaL_checklstring(L, 1, &length);
  size_t start = length;
  bool has_escape = false;
  for (; start > 0 && path[start - 1] != '/'; start--) has_escape |= path[start - 1] == '%';
  if (start < 2) return 0;
  lua_pushlstring(L, path, start - 1);
  lua_pushlstring(L, path + start, length - start);
  lua_pushboolean(L, has_escape);
  return 3;
}

PL_EXPORT int luaopen_plumage_core_querystring(lua_State *L);

int luaopen_plumage_core_querystring(lua_State *L) {
  static const luaL_Reg functions[] = {{"parse", parse},
                                       {"decode_component", pl_lua_decode_component},
                                       {"split_url", split_url},
                                       {"split_last", split_last},
                                       {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
