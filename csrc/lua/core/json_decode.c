/* JSON (RFC 8259) to Lua values. The text is a Lua string, so a NUL follows it and ends every scan. */
#include <math.h>

#include "base/number.h"
#include "base/utf16.h"
#include "base/utf8.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/walk.h"

typedef struct {
  lua_State *L;
  const char *start, *at, *end;
  pl_buffer *unescaped;
  int max_depth;
  lua_Number max_objects, max_keys, objects;
  bool keeps_every_order;
} parser;

_Noreturn static void fail(const parser *self, const char *problem) {
  size_t line = 1, column = 1;
  for (const char *at = self->start; at < self->at; at++) {
    column += (*at & 0xC0) != 0x80;
    if (*at == '\n') line++, column = 1;
  }
  pl_lua_fail(self->L, PL_BAD_REQUEST, "Invalid JSON at position %zu (line %zu, column %zu): %s%s",
              (size_t)(self->at - self->start), line, column, problem,
              self->at == self->end ? ", but the text ends" : "");
}

static void skip_space(parser *self) {
  while (*self->at == ' ' || *self->at == '\n' || *self->at == '\r' || *self->at == '\t') self->at++;
}

static bool take(parser *self, char wanted) {
  skip_space(self);
  if (*self->at != wanted) return false;
  self->at++;
  return true;
}

static inline bool take_word(parser *self, const char *word) {
  if (*self->at != *word || strncmp(self->at, word, strlen(word)) != 0) return false;
  self->at += strlen(word);
  return true;
}

static uint32_t read_code_unit(parser *self) {
  uint32_t unit = 0;
  for (int i = 0; i < 4; i++, self->at++) {
    int byte = (uint8_t)*self->at, letter = byte | 0x20;
    if (!(byte >= '0' && byte <= '9') && !(letter >= 'a' && letter <= 'f'))
      fail(self, "expected a hex digit");
    unit = unit << 4 | (uint32_t)(byte <= '9' ? byte - '0' : letter - 'a' + 10);
  }
  return unit;
}

static void read_escape(parser *self) {
  static const char escaped[] = "\"\\/bfnrt", plain[] = "\"\\/\b\f\n\r\t";
  if (take_word(self, "\\u")) {
    uint32_t point = read_code_unit(self);
    if (pl_is_surrogate(point))
      point = pl_join_surrogates(point, take_word(self, "\\u") ? read_code_unit(self) : 0);
    if (pl_is_surrogate(point)) fail(self, "half of a surrogate pair");
    char bytes[4];
    pl_buffer_add(self->unescaped, bytes, pl_utf8_encode(point, bytes));
    return;
  }
  const char *known = *++self->at ? strchr(escaped, *self->at) : NULL;
  if (!known) fail(self, "expected an escape such as \\n");
  pl_buffer_add_byte(self->unescaped, (uint8_t)plain[known - escaped]);
  self->at++;
}

/* Stops at a quote or a backslash. */
static void skip_plain_text(parser *self) {
  for (uint8_t byte; (byte = (uint8_t)*self->at) != '"' && byte != '\\';) {
    if (byte < 0x20) fail(self, self->at == self->end ? "expected '\"'" : "a control character in a string");
    size_t width = byte < 0x80 ? 1 : pl_utf8_width(self->at, (size_t)(self->end - self->at));
    if (width == 0) fail(self, "bytes that are not UTF-8");
    self->at += width;
  }
}

/* After the opening quote. */
static void push_string(parser *self) {
  const char *run = self->at;
  skip_plain_text(self);
  if (*self->at == '"') {
    lua_pushlstring(self->L, run, (size_t)(self->at++ - run));
    return;
  }
  self->unescaped->length = 0;
  for (;;) {
    pl_buffer_add(self->unescaped, run, (size_t)(self->at - run));
    if (*self->at == '"') break;
    read_escape(self);
    run = self->at;
    skip_plain_text(self);
  }
  self->at++;
  if (self->unescaped->failed) pl_lua_fail_memory(self->L);
  lua_pushlstring(self->L, (const char *)self->unescaped->data, self->unescaped->length);
}

static void skip_digits(parser *self, const char *problem) {
  if (*self->at < '0' || *self->at > '9') fail(self, problem);
  while (*self->at >= '0' && *self->at <= '9') self->at++;
}

static void push_number(parser *self) {
  const char *text = self->at;
  bool negative = take_word(self, "-");
  if (!take_word(self, "0")) skip_digits(self, "expected a value");
  if (take_word(self, ".")) skip_digits(self, "expected a digit");
  if (*self->at == 'e' || *self->at == 'E') {
    self->at += self->at[1] == '+' || self->at[1] == '-' ? 2 : 1;
    skip_digits(self, "expected a digit");
  }
  size_t length = (size_t)(self->at - text);
  int64_t integer;
  double number;
  if (pl_parse_integer(text, length, &integer) && !(negative && integer == 0)) {
    pl_lua_push_integer(self->L, integer);
  } else if (pl_parse_double(text, length, &number) && isfinite(number)) {
    lua_pushnumber(self->L, number);
  } else {
    self->at = text;
    fail(self, "a number too large for a double");
  }
}

static void push_value(parser *self, int depth, bool keep_order);

/* GraphQL, whose names cannot hold a dollar, spells it __sort. */
static bool is_sort(const char *key) {
  return strcmp(key, "$sort") == 0 || strcmp(key, "__sort") == 0;
}

static void push_array(parser *self, int depth) {
  pl_lua_push_array(self->L, 0);
  if (take(self, ']')) return;
  int count = 0;
  do {
    push_value(self, depth + 1, false);
    lua_rawseti(self->L, -2, ++count);
  } while (take(self, ','));
  if (!take(self, ']')) fail(self, "expected ',' or ']'");
}

static void push_object(parser *self, int depth, bool keep_order) {
  lua_State *L = self->L;
  bool empty = take(self, '}');
  lua_createtable(L, 0, empty ? 0 : 4);
  if (empty) return;
  int object = lua_gettop(L), count = 0;
  if (keep_order) lua_newtable(L);
  do {
    if (!take(self, '"')) fail(self, "expected a key in double quotes");
    if (++count > self->max_keys)
      pl_lua_fail(L, PL_BAD_REQUEST, "An object has more than %.0f keys (max_body_keys)", self->max_keys);
    push_string(self);
    if (keep_order) {
      lua_pushvalue(L, -1);
      lua_rawseti(L, object + 1, count);
    }
    if (!take(self, ':')) fail(self, "expected ':'");
    push_value(self, depth + 1, is_sort(lua_tostring(L, -1)));
    lua_rawset(L, object);
  } while (take(self, ','));
  if (!take(self, '}')) fail(self, "expected ',' or '}'");
  if (keep_order) pl_lua_set_order(L);
}

static void push_value(parser *self, int depth, bool keep_order) {
  skip_space(self);
  char first = *self->at;
  if (first == '{' || first == '[') {
    if (depth >= self->max_depth)
      fail(self, lua_pushfstring(self->L, "past the nesting limit of %d (max_depth)", self->max_depth));
    if (++self->objects > self->max_objects)
      pl_lua_fail(self->L, PL_BAD_REQUEST, "The JSON has more than %.0f objects and lists (max_body_objects)",
                  self->max_objects);
    luaL_checkstack(self->L, 8, NULL);
    self->at++;
    first == '{' ? push_object(self, depth, keep_order || self->keeps_every_order) : push_array(self, depth);
  } else if (take_word(self, "\"")) {
    push_string(self);
  } else if (take_word(self, "true") || take_word(self, "false")) {
    lua_pushboolean(self->L, first == 't');
  } else if (take_word(self, "null")) {
    pl_lua_push_null(self->L);
  } else {
    push_number(self);
  }
}

/* Replaces the text at index 1 with UTF-8, if a byte-order mark says that it is UTF-16. */
static void convert_utf16(lua_State *L, pl_buffer *buffer) {
  size_t length;
  const uint8_t *bytes = (const uint8_t *)lua_tolstring(L, 1, &length);
  if (length < 2 || bytes[0] < 0xFE || (bytes[0] ^ bytes[1]) != 1) return;
  size_t converted = pl_utf16_to_utf8(bytes, length, bytes[0] == 0xFE, buffer);
  if (converted < length)
    pl_lua_fail(L, PL_BAD_REQUEST, "Invalid JSON at position %zu: bytes that are not UTF-16", converted);
  if (buffer->failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, (const char *)buffer->data, buffer->length);
  lua_replace(L, 1);
}

/* (text, max_depth, max_objects, max_keys, whether every object keeps its order) */
static int json_decode(lua_State *L) {
  if (lua_type(L, 1) != LUA_TSTRING)
    pl_lua_fail(L, PL_MISTAKE, "JSON must be a string, not %s", luaL_typename(L, 1));
  int max_depth = pl_lua_opt_depth(L, 2);
  lua_Number max_objects = luaL_optnumber(L, 3, HUGE_VAL), max_keys = luaL_optnumber(L, 4, HUGE_VAL);
  bool ordered = lua_toboolean(L, 5);
  pl_scratch *scratch = pl_scratch_push(L);
  convert_utf16(L, &scratch->bytes);
  size_t length;
  const char *text = lua_tolstring(L, 1, &length);
  parser self = {L, text, text, text + length, &scratch->bytes, max_depth, max_objects, max_keys, 0, ordered};
  if (take_word(&self, "\xEF\xBB\xBF")) self.start = self.at;
  push_value(&self, 0, false);
  skip_space(&self);
  if (self.at != self.end) fail(&self, "more text after the value");
  pl_scratch_done(scratch);
  return 1;
}

void pl_open_json_decode(lua_State *L) {
  lua_pushcfunction(L, json_decode);
  lua_setfield(L, -2, "json_decode");
}
