#include "lua/zlib/deflater.h"

#define ZLIB_CONST
#include <limits.h>
#include <zlib.h>

#include "lua/raise.h"
#include "lua/scratch.h"

#define DEFLATER_CLASS "plumage.deflater"

enum { PIECE = 16 * 1024 };

static int deflater_close(lua_State *L) {
  deflateEnd(luaL_checkudata(L, 1, DEFLATER_CLASS)); /* harmless if it never began, or has ended */
  return 0;
}

/* deflater:write(bytes, is_last) returns all that a reader needs to get these bytes back. */
static int deflater_write(lua_State *L) {
  z_stream *stream = luaL_checkudata(L, 1, DEFLATER_CLASS);
  size_t length;
  stream->next_in = (const Bytef *)luaL_checklstring(L, 2, &length);
  luaL_argcheck(L, stream->state, 1, "it is closed");
  luaL_argcheck(L, length < INT_MAX, 2, "too long");
  stream->avail_in = (uInt)length;
  int flush = lua_toboolean(L, 3) ? Z_FINISH : Z_SYNC_FLUSH;
  pl_scratch *scratch = pl_scratch_push(L);
  do {
    stream->next_out = pl_buffer_extend(&scratch->bytes, PIECE);
    if (!stream->next_out) pl_lua_fail_memory(L);
    stream->avail_out = PIECE;
    deflate(stream, flush);
    scratch->bytes.length -= stream->avail_out;
  } while (stream->avail_out == 0);
  lua_pushlstring(L, (const char *)scratch->bytes.data, scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

int pl_lua_new_deflater(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"__gc", deflater_close}, {"close", deflater_close}, {"write", deflater_write}, {NULL, NULL}};
  int window = lua_toboolean(L, 1) ? PL_GZIP_WINDOW : PL_ZLIB_WINDOW, level = (int)luaL_checkinteger(L, 2);
  z_stream *stream = lua_newuserdatauv(L, sizeof *stream, 0);
  *stream = (z_stream){0};
  pl_lua_class(L, DEFLATER_CLASS, methods);
  lua_setmetatable(L, -2);
  if (deflateInit2(stream, level, Z_DEFLATED, window, PL_ZLIB_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
    pl_lua_fail_memory(L);
  return 1;
}
