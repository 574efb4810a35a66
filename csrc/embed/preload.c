/* plumage_preload: registers the modules of the static library, and unpacks a Lua module when it is required.
 */
#include <string.h>

#include "embed/modules.h"
#include "embed/unpack.h"
#include "plumage.h"

/* The upvalues of a Lua module's loader. UNPACKED is a weak table of the bundles, since neighbours are mostly
 * required together. */
#define UNPACKED lua_upvalueindex(1)
#define BUNDLE_NUMBER lua_upvalueindex(2)
#define NAME lua_upvalueindex(3)

static const char *next_name(const char *name) {
  return name + strlen(name) + 1;
}

static const char *push_sources(lua_State *L, int number) {
  lua_rawgeti(L, UNPACKED, number);
  if (lua_isnil(L, -1)) {
    pl_unpack(pl_bundles[number].xz, lua_newuserdatauv(L, pl_bundles[number].size, 0));
    lua_pushvalue(L, -1);
    lua_rawseti(L, UNPACKED, number);
  }
  return lua_touserdata(L, -1);
}

static int load_source(lua_State *L) {
  int number = (int)lua_tointeger(L, BUNDLE_NUMBER);
  const char *wanted = lua_tostring(L, NAME), *source = push_sources(L, number);
  const char *limit = source + pl_bundles[number].size, *end;
  for (const char *name = pl_bundles[number].names;; name = next_name(name), source = end + 1) {
    end = memchr(source, PL_END_OF_SOURCE, (size_t)(limit - source));
    if (strcmp(name, wanted) == 0) break;
  }
  const char *file = lua_pushfstring(L, "@%s.lua", luaL_gsub(L, wanted, ".", "/"));
  if (luaL_loadbuffer(L, source, (size_t)(end - source), file) != 0) return lua_error(L);
  lua_pushvalue(L, NAME);
  lua_call(L, 1, 1);
  return 1;
}

static void push_weak_table(lua_State *L) {
  lua_newtable(L);
  lua_newtable(L);
  lua_pushliteral(L, "v");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
}

static void check_libraries(lua_State *L) {
  static const char *const needed[] = {"_G", "package", "coroutine", "string", "table", "math"};
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++) {
    lua_getglobal(L, needed[i]);
    if (!lua_istable(L, -1)) luaL_error(L, "Plumage needs Lua's %s library", i == 0 ? "base" : needed[i]);
    lua_pop(L, 1);
  }
}

PL_EXPORT int plumage_preload(lua_State *L) {
  luaL_checkversion(L);
  luaL_checkstack(L, 6, NULL);
  check_libraries(L);
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "preload");
  luaL_setfuncs(L, pl_c_modules, 0);
  push_weak_table(L);
  for (int number = 0; pl_bundles[number].names; number++) {
    for (const char *name = pl_bundles[number].names; *name; name = next_name(name)) {
      lua_pushvalue(L, -1);
      lua_pushinteger(L, number);
      lua_pushstring(L, name);
      lua_pushcclosure(L, load_source, 3);
      lua_setfield(L, -3, name);
    }
  }
  lua_pop(L, 3);
  return 0;
}
