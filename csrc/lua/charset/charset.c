/* The module plumage.core.charset: text in any charset that the C library knows, to UTF-8. */
#include <errno.h>
#include <iconv.h>

#include "lua/raise.h"
#include "lua/scratch.h"

enum { PIECE = 4096 };

/* Afterwards *left counts the bytes that could not be converted. With NULL for `bytes`, it flushes the
 * converter. */
static void convert(iconv_t converter, char **bytes, size_t *left, pl_buffer *out) {
  for (bool more = true; more;) {
    size_t room = PIECE;
    char *to = (char *)pl_buffer_extend(out, room);
    if (!to) return;
    more = iconv(converter, bytes, left, &to, &room) == (size_t)-1 && errno == E2BIG;
    out->length -= room;
  }
}

/* to_utf8(bytes, charset) returns the text. For bad bytes it returns nil and the position of the first, and
 * for an unknown charset nothing. */
static int to_utf8(lua_State *L) {
  size_t length;
  char *bytes = (char *)luaL_checklstring(L, 1, &length);
  const char *charset = luaL_checkstring(L, 2);
  pl_scratch *scratch = pl_scratch_push(L);
  iconv_t converter = iconv_open("UTF-8", charset);
  if ((intptr_t)converter == -1) return pl_scratch_done(scratch), 0;
  size_t left = length;
  convert(converter, &bytes, &left, &scratch->bytes);
  convert(converter, NULL, NULL, &scratch->bytes);
  iconv_close(converter);
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  if (left > 0) {
    lua_pushnil(L);
    lua_pushinteger(L, (lua_Integer)(length - left));
  } else {
    lua_pushlstring(L, (const char *)scratch->bytes.data, scratch->bytes.length);
  }
  pl_scratch_done(scratch);
  return left > 0 ? 2 : 1;
}

PL_EXPORT int luaopen_plumage_core_charset(lua_State *L);

int luaopen_plumage_core_charset(lua_State *L) {
  static const luaL_Reg functions[] = {{"to_utf8", to_utf8}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
