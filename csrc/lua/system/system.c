/* The module plumage.core.system: what the `plumage` command needs of the operating system, and Lua lacks.
 * A function that fails returns nil and the reason, as those of `io` do. */
#include <errno.h>

#include "lua/raise.h"
#include "lua/system/checksum.h"
#include "lua/values.h"
#include "os/command.h"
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

static int make_folder(lua_State *L) {
  return luaL_fileresult(L, pl_make_folder(luaL_checkstring(L, 1)), NULL);
}

static int enter_folder(lua_State *L) {
  return luaL_fileresult(L, pl_enter_folder(luaL_checkstring(L, 1)), NULL);
}

static int make_private(lua_State *L) {
  return luaL_fileresult(L, pl_make_private(luaL_checkstring(L, 1)), NULL);
}

/* start(program, arguments...) returns the id of a new process. */
static int start(lua_State *L) {
  int count = lua_gettop(L);
  luaL_checkstring(L, 1);
  const char **words = lua_newuserdatauv(L, ((size_t)count + 1) * sizeof *words, 0);
  for (int i = 0; i < count; i++) words[i] = luaL_checkstring(L, i + 1);
  words[count] = NULL;
  int id = pl_start_child(words);
  if (id < 0) return luaL_fileresult(L, 0, NULL);
  lua_pushinteger(L, id);
  return 1;
}

static int check_id(lua_State *L) {
  int id = (int)luaL_checkinteger(L, 1);
  luaL_argcheck(L, id > 0, 1, "not the id of one process");
  return id;
}

/* stop(id, at_once) */
static int stop(lua_State *L) {
  pl_stop_child(check_id(L), lua_toboolean(L, 2));
  return 0;
}

static int has_ended(lua_State *L) {
  lua_pushboolean(L, pl_child_has_ended(check_id(L)));
  return 1;
}

PL_EXPORT int luaopen_plumage_core_system(lua_State *L);

int luaopen_plumage_core_system(lua_State *L) {
  static const luaL_Reg functions[] = {{"columns", columns},
                                       {"status", status},
                                       {"make_folder", make_folder},
                                       {"enter_folder", enter_folder},
                                       {"make_private", make_private},
                                       {"start", start},
                                       {"stop", stop},
                                       {"has_ended", has_ended},
                                       {"checksum", pl_lua_checksum},
                                       {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
