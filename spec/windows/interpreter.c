/* Runs the specs on Windows: `lua.exe SCRIPT ARGUMENTS...`, `lua.exe -e SOURCE`, or, in place of SQLite's
 * shell, `lua.exe -sql FILE STATEMENTS`. WITH_PLUMAGE links the static library in; without it `require` loads
 * the DLLs. */
#include <fcntl.h>
#include <io.h>
#include <lualib.h>
#include <sqlite3.h>
#include <string.h>

#include "native.h"
#include "plumage.h"

static int print_row(void *unused, int count, char **values, char **names) {
  (void)unused, (void)names;
  for (int i = 0; i < count; i++) printf("%s%c", values[i] ? values[i] : "", i + 1 < count ? '|' : '\n');
  return 0;
}

static int run_sql(const char *path, const char *statements) {
  sqlite3 *handle;
  int code = sqlite3_open(path, &handle);
  if (code == SQLITE_OK) code = sqlite3_exec(handle, statements, print_row, NULL, NULL);
  if (code != SQLITE_OK) puts(sqlite3_errmsg(handle));
  sqlite3_close(handle);
  return code;
}

int wmain(int count, wchar_t **arguments);

int wmain(int count, wchar_t **arguments) {
  _setmode(_fileno(stdout), _O_BINARY);
  _setmode(_fileno(stderr), _O_BINARY);
  lua_State *L = luaL_newstate();
  if (count < 2 || !L) return 2;
  luaL_openlibs(L);
  luaL_requiref(L, "spec.windows.native", open_native, 0);
#ifdef WITH_PLUMAGE
  plumage_preload(L);
#endif
  const char *given[3] = {"", "", ""};
  lua_newtable(L);
  for (int i = 1; i < count; i++) {
    const char *text = push_narrow(L, arguments[i]);
    if (i <= 3) given[i - 1] = text;
    lua_rawseti(L, -2, i - 1);
  }
  lua_setglobal(L, "arg");
  int status = strcmp(given[0], "-sql") == 0 ? run_sql(given[1], given[2])
               : strcmp(given[0], "-e") == 0 ? luaL_dostring(L, given[1])
                                             : luaL_dofile(L, given[0]);
  if (status && lua_isstring(L, -1)) puts(lua_tostring(L, -1));
  lua_close(L);
  return status;
}
