/* libFuzzer's entry points, for the target in spec/fuzz/targets/ that PLUMAGE_FUZZ_TARGET names. */
#include <lauxlib.h>
#include <lualib.h>
#include <plumage.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

enum { TRACEBACK = 1, TARGET };

static lua_State *L;

static int traceback(lua_State *state) {
  luaL_traceback(state, state, luaL_tolstring(state, 1, NULL), 1);
  return 1;
}

static void call(int arguments, int results) {
  if (lua_pcall(L, arguments, results, TRACEBACK) == LUA_OK) return;
  fprintf(stderr, "%s\n", lua_tostring(L, -1));
  abort();
}

/* Whatever is still allocated after this is a leak. */
static void close_state(void) {
  lua_close(L);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  (void)argc, (void)argv;
  L = luaL_newstate();
  luaL_openlibs(L);
  plumage_preload(L);
  lua_pushcfunction(L, traceback);
  luaL_loadstring(L, "return require('spec.fuzz.targets.' .. os.getenv 'PLUMAGE_FUZZ_TARGET')");
  call(0, 1);
  return atexit(close_state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  lua_getfield(L, TARGET, "test");
  lua_pushlstring(L, (const char *)data, size);
  call(1, 0);
  return 0;
}

/* A target's `mutate(input, seed)` gives a new input, or nil to have libFuzzer change the bytes. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed) {
  size_t length = 0;
  if (lua_getfield(L, TARGET, "mutate") == LUA_TFUNCTION) {
    lua_pushlstring(L, (const char *)data, size);
    lua_pushinteger(L, seed);
    call(2, 1);
    const char *changed = lua_tolstring(L, -1, &length);
    if (changed && length <= max_size) memcpy(data, changed, length);
  }
  lua_pop(L, 1);
  return length > 0 && length <= max_size ? length : LLVMFuzzerMutate(data, size, max_size);
}
