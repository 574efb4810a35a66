/* Runs a line of Lua, then prints the most memory that the process has had resident, in KiB. */
#include <lauxlib.h>
#include <lualib.h>
#include <plumage.h>
#include <stdlib.h>
#include <string.h>

static long peak_resident(void) {
  FILE *status = fopen("/proc/self/status", "r");
  if (!status) return 0;
  long peak = 0;
  for (char line[256]; fgets(line, sizeof line, status);)
    if (strncmp(line, "VmHWM:", 6) == 0) peak = strtol(line + 6, NULL, 10);
  fclose(status);
  return peak;
}

int main(int argc, char **argv) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
#ifdef WITH_PLUMAGE
  plumage_preload(L);
#endif
  int failed = argc > 1 && luaL_dostring(L, argv[1]);
  if (!failed) printf("%ld\n", peak_resident());
  lua_close(L);
  return failed;
}
