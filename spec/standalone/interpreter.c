/* Stands in for the `lua` command where Debian has none: `lua [-e SOURCE]... [SCRIPT ARGUMENTS...]`. The C
 * modules that the specs use are linked in, and so is the static library if WITH_PLUMAGE is defined. */
#include <lauxlib.h>
#include <lualib.h>
#include <plumage.h>
#include <string.h>

int luaopen_cjson(lua_State *L), luaopen_lfs(lua_State *L), luaopen_lpeg(lua_State *L);

static void open_libraries(lua_State *L) {
  static const luaL_Reg modules[] = {{"cjson", luaopen_cjson},
                                     {"lfs", luaopen_lfs},
                                     {"lpeg", luaopen_lpeg},

                                     {NULL, NULL}};
  luaL_openlibs(L);
  lua_getfield(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  luaL_setfuncs(L, modules, 0);
#ifdef WITH_PLUMAGE
  plumage_preload(L);
#endif
}

static int add_traceback(lua_State *L) {
  luaL_traceback(L, L, luaL_tolstring(L, 1, NULL), 1);
  return 1;
}

static int run(lua_State *L) {
  char **arguments = lua_touserdata(L, 1), **script = arguments + 1;
  open_libraries(L);
  lua_gc(L, LUA_GCGEN, 0, 0); /* as the `lua` command does */
  while (*script && strcmp(*script, "-e") == 0 && script[1]) script += 2;

  lua_newtable(L);
  for (char **at = arguments; *at; at++) {
    lua_pushstring(L, *at);
    lua_rawseti(L, -2, at - (*script ? script : arguments));
  }
  lua_setglobal(L, "arg");

  for (char **at = arguments + 2; at < script; at += 2) {
    if (luaL_loadbuffer(L, *at, strlen(*at), "=(command line)") != LUA_OK) return lua_error(L);
    lua_call(L, 0, 0);
  }
  if (!*script) return 0;
  if (luaL_loadfile(L, *script) != LUA_OK) return lua_error(L);
  int count = 0;
  for (; script[count + 1]; count++) {
    luaL_checkstack(L, 1, NULL);
    lua_pushstring(L, script[count + 1]);
  }
  lua_call(L, count, 0);
  return 0;
}

int main(int count, char **arguments) {
  lua_State *L = luaL_newstate();
  if (count < 2 || !L) return 2;
  lua_pushcfunction(L, add_traceback);
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, arguments);
  int failed = lua_pcall(L, 1, 0, 1) != LUA_OK;
  if (failed) fprintf(stderr, "%s: %s\n", arguments[0], lua_tostring(L, -1));
  lua_close(L);
  return failed;
}
