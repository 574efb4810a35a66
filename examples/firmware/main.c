/* A thermostat: firmware DATABASE [PORT]
 * The frame loop owns the thread and the hardware. Plumage keeps the settings and the telemetry, and serves
 * them from one call a frame. */
#include <lauxlib.h>
#include <lualib.h>
#include <plumage.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { FRAMES_A_SECOND = 50 };

static const unsigned char app_source[] = {
#include "app_source.inc"
};

static volatile sig_atomic_t stopping;

static void stop(int signal_number) {
  (void)signal_number;
  stopping = 1;
}

/* Stands in for the sensor and the relay: a room that drifts towards the heater's temperature, or the
 * street's. */
static double next_temperature(double celsius, bool heating) {
  return celsius + ((heating ? 40 : 10) - celsius) / (60 * FRAMES_A_SECOND);
}

/* No io, os or debug, and `require` looks in package.preload alone. */
static void open_libraries(lua_State *L) {
  static const luaL_Reg libraries[] = {
    {"_G", luaopen_base},
    {"package", luaopen_package},
    {"string", luaopen_string},
    {"table", luaopen_table},
    {"math", luaopen_math},
#if LUA_VERSION_NUM >= 504
    {"coroutine", luaopen_coroutine},
#else
    {"jit", luaopen_jit},
#endif
  };
  for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
    lua_pushcfunction(L, libraries[i].func);
    lua_call(L, 0, 1);
    lua_setglobal(L, libraries[i].name);
  }
  if (luaL_dostring(L, "local searchers = package.searchers or package.loaders\n"
                       "while searchers[2] do table.remove(searchers) end\n"
                       "dofile, loadfile, package.loadlib = nil, nil, nil"))
    lua_error(L);
}

/* Takes the database's path and the port, and returns the app's function for a frame. */
static int start(lua_State *L) {
  open_libraries(L);
  plumage_preload(L);
  if (luaL_loadbuffer(L, (const char *)app_source, sizeof app_source, "@app.lua") != 0) return lua_error(L);
  lua_insert(L, 1);
  lua_call(L, 2, 1);
  return 1;
}

/* Leaves one value: the result, or an error that it has reported. */
static bool call(lua_State *L, int argument_count) {
  if (lua_pcall(L, argument_count, 1, 0) == 0) return true;
  if (luaL_callmeta(L, -1, "__tostring")) lua_remove(L, -2); /* Plumage's errors are tables */
  fprintf(stderr, "firmware: %s\n", lua_tostring(L, -1));
  return false;
}

static void run_frames(lua_State *L) {
  double celsius = 18;
  while (!stopping) {
    lua_pushvalue(L, 1);
    lua_pushnumber(L, celsius);
    bool heating = call(L, 1) && lua_toboolean(L, -1);
    lua_pop(L, 1);
    celsius = next_temperature(celsius, heating);
    nanosleep(&(struct timespec){.tv_nsec = 1000000000 / FRAMES_A_SECOND}, NULL);
  }
}

int main(int argc, char **argv) {
  if (argc < 2) {
    fputs("Usage: firmware DATABASE [PORT]\n", stderr);
    return EXIT_FAILURE;
  }
  signal(SIGINT, stop);
  signal(SIGTERM, stop);

  lua_State *L = luaL_newstate();
  if (!L) return EXIT_FAILURE;
  lua_pushcfunction(L, start);
  lua_pushstring(L, argv[1]);
  lua_pushstring(L, argc > 2 ? argv[2] : "3030");
  setvbuf(stdout, NULL, _IOLBF, 0);
  bool started = call(L, 2);
  if (started) run_frames(L);
  lua_close(L);
  return started ? EXIT_SUCCESS : EXIT_FAILURE;
}
