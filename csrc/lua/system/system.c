/* The module plumage.core.system: what the `plumage` command needs of the operating system, and Lua lacks.
 * A function that fails returns nil and the reason, as those of `io` do. */
#include <errno.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lua/raise.h"
#include "lua/values.h"

enum { USUAL_COLUMNS = 80 };

/* columns(descriptor) returns the width of a terminal, or nothing for anything else. */
static int columns(lua_State *L) {
  int descriptor = (int)luaL_checkinteger(L, 1);
  if (!isatty(descriptor)) return 0;
  struct winsize size = {0};
  bool is_known = ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  lua_pushinteger(L, is_known ? size.ws_col : USUAL_COLUMNS);
  return 1;
}

/* status(path) returns "file", "folder" or "other", the size, and the time of the last change in seconds. */
static int status(lua_State *L) {
  struct stat found;
  if (stat(luaL_checkstring(L, 1), &found) != 0) return luaL_fileresult(L, 0, NULL);
  lua_pushstring(L, S_ISREG(found.st_mode) ? "file" : S_ISDIR(found.st_mode) ? "folder" : "other");
  pl_lua_push_integer(L, found.st_size);
  lua_pushnumber(L, (double)found.st_mtim.tv_sec + (double)found.st_mtim.tv_nsec / 1e9);
  return 3;
}

PL_EXPORT int luaopen_plumage_core_system(lua_State *L);

int luaopen_plumage_core_system(lua_State *L) {
  static const luaL_Reg functions[] = {{"columns", columns}, {"status", status}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
