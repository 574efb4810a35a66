/* The module plumage.core.unicode. */
#include "lua/raise.h"
#include "lua/scratch.h"
#include "unicode/lower.h"

PL_EXPORT int luaopen_plumage_core_unicode(lua_State *L);

static int lower(lua_State *L) {
  size_t length = 0;
  const char *text = luaL_checklstring(L, 1, &length);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_unicode_lower(text, length, &scratch->bytes);
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, length ? (const char *)scratch->bytes.data : "", scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

int luaopen_plumage_core_unicode(lua_State *L) {
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  lua_pushcfunction(L, lower);
  lua_setfield(L, -2, "lower");
  return 1;
}
