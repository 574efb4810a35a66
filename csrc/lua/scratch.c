#include "lua/scratch.h"

#include "base/shared.h"
#include "lua/raise.h"

static const char spare_key = 0;

static int scratch_gc(lua_State *L) {
  pl_scratch *scratch = luaL_checkudata(L, 1, "plumage.scratch");
  pl_buffer_free(&scratch->bytes);
  pl_buffer_free(&scratch->members);
  pl_release(scratch->kept);
  scratch->kept = NULL;
  scratch->in_use = true; /* a later finalizer may still find it in the registry */
  return 0;
}

pl_scratch *pl_scratch_push(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", scratch_gc}, {NULL, NULL}};
  lua_rawgetp(L, LUA_REGISTRYINDEX, &spare_key);
  pl_scratch *scratch = lua_touserdata(L, -1);
  if (!scratch || scratch->in_use) {
    lua_pop(L, 1);
    scratch = lua_newuserdatauv(L, sizeof *scratch, 0);
    *scratch = (pl_scratch){0};
    pl_lua_class(L, "plumage.scratch", methods);
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &spare_key);
    /* After an error, the previous scratch is garbage. The collector does not know how large its buffers are,
     * so make it run sooner. */
    pl_lua_collect(L, 64);
  }
  scratch->in_use = true;
  return scratch;
}

void pl_scratch_done(pl_scratch *scratch) {
  pl_buffer_reset(&scratch->bytes);
  pl_buffer_reset(&scratch->members);
  scratch->in_use = false;
}

int pl_scratch_push_result(lua_State *L, pl_scratch *scratch) {
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, scratch->bytes.length ? (const char *)scratch->bytes.data : "", scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

void pl_lua_push_base64(lua_State *L, const uint8_t *bytes, size_t size, pl_base64_variant variant) {
  pl_scratch *scratch = pl_scratch_push(L);
  pl_base64_encode(&scratch->bytes, bytes, size, variant);
  pl_scratch_push_result(L, scratch);
  lua_remove(L, -2);
}
