/* plumage_preload: registers the modules of the static library, whose Lua source is stored gzipped. */
#define ZLIB_CONST
#include <stdbool.h>
#include <zlib.h>

#include "embed/modules.h"
#include "plumage.h"

enum { GZIP_FORMAT = 16 + MAX_WBITS };

static bool decompress(const pl_module *module, void *source) {
  z_stream stream = {.next_in = module->gzip,
                     .avail_in = module->gzip_size,
                     .next_out = source,
                     .avail_out = module->source_size};
  if (inflateInit2(&stream, GZIP_FORMAT) != Z_OK) return false;
  int status = inflate(&stream, Z_FINISH);
  inflateEnd(&stream);
  return status == Z_STREAM_END;
}

static int load_source(lua_State *L) {
  const pl_module *module = &pl_modules[lua_tointeger(L, lua_upvalueindex(1))];
  const char *file = lua_pushfstring(L, "@%s.lua", luaL_gsub(L, module->name, ".", "/"));
  char *source = lua_newuserdatauv(L, module->source_size, 0);
  if (!decompress(module, source)) return luaL_error(L, "not enough memory");
  if (luaL_loadbuffer(L, source, module->source_size, file) != 0) return lua_error(L);
  lua_remove(L, -2);
  lua_pushstring(L, module->name);
  lua_call(L, 1, 1);
  return 1;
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
  luaL_checkstack(L, 4, NULL);
  check_libraries(L);
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "preload");
  for (const pl_module *module = pl_modules; module->name; module++) {
    if (module->open) {
      lua_pushcfunction(L, module->open);
    } else {
      lua_pushinteger(L, module - pl_modules);
      lua_pushcclosure(L, load_source, 1);
    }
    lua_setfield(L, -2, module->name);
  }
  lua_pop(L, 2);
  return 0;
}
