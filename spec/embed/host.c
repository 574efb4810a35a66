/* A strict host: host STATES SCRIPT [ARGUMENTS...]
 * Runs the script in so many states at once, each on a thread, with no io, os or debug and no way to load a
 * file. It fails if lua_close leaves memory, a thread or a descriptor behind. */
#include <dirent.h>
#include <lauxlib.h>
#include <lualib.h>
#include <plumage.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "client.h"

int luaopen_lpeg(lua_State *L);

enum { MOST_STATES = 8 };

/* LuaJIT writes past the end of a stack that it fails to grow, so there only new blocks are refused. */
enum { RESIZING_MAY_FAIL = LUA_VERSION_NUM > 501 };

#ifdef __SANITIZE_THREAD__
enum { SANITIZER_THREADS = 1 };
#else
enum { SANITIZER_THREADS = 0 };
#endif

/* An allocator grants so many requests, then refuses so many. */
typedef struct {
  lua_Integer to_grant, to_refuse, refused;
} ration;

static bool refuses(ration *self) {
  bool refusing = self->refused < self->to_refuse && self->to_grant-- <= 0;
  self->refused += refusing;
  return refusing;
}

static sqlite3_mem_methods sqlite_own;
static _Thread_local ration sqlite_ration;

static void *sqlite_allocate(int size) {
  return refuses(&sqlite_ration) ? NULL : sqlite_own.xMalloc(size);
}

static void *sqlite_resize(void *block, int size) {
  return refuses(&sqlite_ration) ? NULL : sqlite_own.xRealloc(block, size);
}

static void ration_sqlite(void) {
  sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_own);
  sqlite3_mem_methods rationed = sqlite_own;
  rationed.xMalloc = sqlite_allocate;
  rationed.xRealloc = sqlite_resize;
  sqlite3_config(SQLITE_CONFIG_MALLOC, &rationed);
}

typedef struct {
  pthread_t thread;
  char **arguments;
  int number;
  bool failed;
  ration lua_ration;
  size_t blocks; /* not bytes: LuaJIT frees a closure that it could not finish under too small a size */
} guest;

static void *allocate(void *owner, void *block, size_t old_size, size_t size) {
  guest *self = owner;
  if (!block) old_size = 0;
  if (size > old_size && (!block || RESIZING_MAY_FAIL) && refuses(&self->lua_ration)) return NULL;
  self->blocks += (size_t)((size > 0) - (block != NULL));
  if (size > 0) return realloc(block, size);
  free(block);
  return NULL;
}

/* starve(grant, refuse, body) calls body() on a ration, which is its upvalue: Lua's, or for starve_sqlite
 * SQLite's. It returns how many requests were refused, then what pcall would. */
static int starve(lua_State *L) {
  ration *self = lua_touserdata(L, lua_upvalueindex(1));
  lua_settop(L, 3);
  self->refused = 0;
  self->to_grant = luaL_checkinteger(L, 1);
  self->to_refuse = luaL_checkinteger(L, 2);
  int status = lua_pcall(L, 0, 1, 0);
  self->to_refuse = 0;
  lua_pushinteger(L, self->refused);
  lua_pushboolean(L, status == 0);
  lua_pushvalue(L, 3);
  return 3;
}

static void register_starve(lua_State *L, const char *name, ration *which) {
  lua_pushlightuserdata(L, which);
  lua_pushcclosure(L, starve, 1);
  lua_setglobal(L, name);
}

static int count_entries(const char *path) {
  DIR *folder = opendir(path);
  if (!folder) exit(EXIT_FAILURE);
  int count = 0;
  while (readdir(folder)) count++;
  closedir(folder);
  return count;
}

static int count_descriptors(lua_State *L) {
  lua_pushinteger(L, count_entries("/proc/self/fd"));
  return 1;
}

/* include(name) runs a script that guests share, and returns its result. */
static int include(lua_State *L) {
  if (luaL_loadfile(L, lua_pushfstring(L, "spec/embed/guests/%s.lua", luaL_checkstring(L, 1))) != 0)
    return lua_error(L);
  lua_call(L, 0, 1);
  return 1;
}

static int run_script(lua_State *L) {
  static const char confine[] = "local searchers = package.searchers or package.loaders\n"
                                "for index = #searchers, 2, -1 do searchers[index] = nil end\n"
                                "for _, name in ipairs { 'io', 'os', 'debug', 'utf8', 'ffi', 'bit' } do\n"
                                "  _G[name], package.loaded[name], package.preload[name] = nil, nil, nil\n"
                                "end\n"
                                "dofile, loadfile, package.loadlib, package.searchpath = nil, nil, nil, nil";
  guest *self = lua_touserdata(L, 1);
  luaL_openlibs(L);
  if (luaL_dostring(L, confine)) return lua_error(L);
  plumage_preload(L);
  lua_register(L, "preload", plumage_preload);
  register_starve(L, "starve", &self->lua_ration);
  register_starve(L, "starve_sqlite", &sqlite_ration);
  lua_register(L, "include", include);
  lua_register(L, "count_descriptors", count_descriptors);
#ifdef WITH_LPEG
  lua_register(L, "open_lpeg", luaopen_lpeg);
#endif
  open_client(L);
  lua_setglobal(L, "client");
  if (luaL_loadfile(L, self->arguments[0]) != 0) return lua_error(L);
  lua_pushinteger(L, self->number);
  int count = 1;
  for (; self->arguments[count]; count++) lua_pushstring(L, self->arguments[count]);
  lua_call(L, count, 0);
  return 0;
}

static void *run_guest(void *argument) {
  guest *self = argument;
#if LUA_VERSION_NUM >= 505
  lua_State *L = lua_newstate(allocate, self, luaL_makeseed(NULL));
#else
  lua_State *L = lua_newstate(allocate, self);
#endif
  lua_pushcfunction(L, run_script);
  lua_pushlightuserdata(L, self);
  self->failed = lua_pcall(L, 1, 0, 0) != 0;
  if (self->failed) {
    luaL_callmeta(L, -1, "__tostring");
    fprintf(stderr, "%s\n", lua_tostring(L, -1));
  }
  lua_close(L);
  if (self->blocks != 0) fprintf(stderr, "lua_close left %zu blocks\n", self->blocks);
  self->failed = self->failed || self->blocks != 0;
  return NULL;
}

/* A thread that has been joined can stay listed for a moment. */
static bool returns_to(const char *path, int count) {
  for (int tries = 0; count_entries(path) > count; tries++) {
    if (tries == 1000) {
      fprintf(stderr, "lua_close left something in %s\n", path);
      return false;
    }
    nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
  }
  return true;
}

int main(int argc, char **argv) {
  guest guests[MOST_STATES] = {0};
  long count = argc > 2 ? strtol(argv[1], NULL, 10) : 0;
  if (count < 1 || count > MOST_STATES) return EXIT_FAILURE;

  ration_sqlite();
  int threads = count_entries("/proc/self/task"), descriptors = count_entries("/proc/self/fd");

  bool ok = true;
  for (int i = 0; i < count; i++) {
    guests[i] = (guest){.number = i + 1, .arguments = argv + 2};
    if (pthread_create(&guests[i].thread, NULL, run_guest, &guests[i]) != 0) return EXIT_FAILURE;
  }
  for (int i = 0; i < count; i++) {
    pthread_join(guests[i].thread, NULL);
    ok = ok && !guests[i].failed;
  }
  ok = ok && returns_to("/proc/self/task", threads + SANITIZER_THREADS) &&
       returns_to("/proc/self/fd", descriptors);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
