/* The module plumage.core.charset: text in any charset that the C library knows, to UTF-8. */

#include "os/charset.h"
#include "lua/raise.h"
#include "lua/scratch.h"

/* to_utf8(bytes, charset) returns the text. For bad bytes it returns nil and the position of the first, and
 * for an unknown charset nothing. */
static int to_utf8(lua_State *L) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 1, &length);
  const char *charset = luaL_checkstring(L, 2);
  pl_scratch *scratch = pl_scratch_push(L);
  size_t left = length;
  if (!pl_convert_to_utf8(charset, bytes, &left, &scratch->bytes)) return pl_scratch_done(scratch), 0;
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
