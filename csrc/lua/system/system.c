/* The module plumage.core.system: what the `plumage` command needs of the operating system, and Lua lacks.
 * A function that fails returns nil and the reason, as those of `io` do. */
#include <errno.h>

#include "lua/raise.h"
#include "lua/values.h"
#include "os/path.h"
#include "os/process.h"

enum { USUAL_COLUMNS = 80 };

/* columns(descriptor) returns the width of a terminal, or nothing for anything else. */
static int columns(lua_State *L) {
  int width = pl_terminal_columns((int)luaL_checkinteger(L, 1));
  if (width < 0) return 0;
  lua_pushinteger(L, width > 0 ? width : USUAL_COLUMNS);
  return 1;
}

/* status(path) returns "file", "folder" or "other", the size, and the time of the last change in seconds. */
static int status(lua_State *L) {
  pl_file_status found;
  if (!pl_path_status(luaL_checkstring(L, 1), &found)) return luaL_fileresult(L, 0, NULL);
  lua_pushstring(L, found.kind == PL_REGULAR_FILE ? "file" : found.kind == PL_FOLDER ? "folder" : "other");
  pl_lua_push_integer(L, found.size);
  lua_pushnumber(L, found.modified);
  return 3;
}

PL_EXPORT int luaopen_plumage_core_system(lua_State *L);

int luaopen_plumage_core_system(lua_State *L) {
  static const luaL_Reg functions[] = {{"columns", columns}, {"status", status}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
