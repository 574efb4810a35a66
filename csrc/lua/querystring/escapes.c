#include "lua/querystring/escapes.h"

#include "base/utf8.h"
#include "lua/raise.h"
#include "lua/scratch.h"

static int hex_value(char digit) {
  int letter = digit | 0x20;
  return digit >= '0' && digit <= '9' ? digit - '0' : letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

int pl_escape_at(const char *at, const char *end) {
  if (end - at < 3 || *at != '%' || hex_value(at[1]) < 0 || hex_value(at[2]) < 0) return -1;
  return hex_value(at[1]) * 16 + hex_value(at[2]);
}

static bool unescape(pl_span from, bool plus_is_space, bool brackets_only, char *to, size_t *length) {
  const char *end = from.text + from.length;
  *length = 0;
  for (const char *at = from.text; at < end; at++) {
    int byte = *at == '%' ? pl_escape_at(at, end) : -1;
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

static pl_span decode_legacy(lua_State *L, pl_span from, pl_buffer *buffer, int convert) {
  char *to = room_for(L, buffer, from.length);
  size_t length = 0;
  for (const char *at = from.text, *end = at + from.length; at < end; at++) {
    int byte = pl_escape_at(at, end);
    to[length++] = (char)(byte >= 0 ? byte : *at == '+' ? ' ' : *at);
    if (byte >= 0) at += 2;
  }
  lua_pushvalue(L, convert);
  lua_pushlstring(L, to, length);
  lua_call(L, 1, 1);
  const char *text = luaL_checklstring(L, -1, &length);
  to = memcpy(room_for(L, buffer, length), text, length);
  lua_pop(L, 1);
  return (pl_span){to, length};
}

pl_span pl_decode_parameter(lua_State *L, pl_span from, pl_buffer *buffer, int convert) {
  if (convert) return decode_legacy(L, from, buffer, convert);
  char *to = room_for(L, buffer, from.length);
  size_t length;
  if (!unescape(from, true, false, to, &length) && !unescape(from, true, true, to, &length))
    pl_lua_fail(L, PL_BAD_REQUEST, "A parameter has bytes that are not UTF-8");
  return (pl_span){to, length};
}

int pl_lua_decode_component(lua_State *L) {
  pl_span from;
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
