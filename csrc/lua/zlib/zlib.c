/* The module plumage.core.zlib. Nothing raises while a stream is open, so none can leak. */
#define ZLIB_CONST
#include <limits.h>
#include <zlib.h>

#include "lua/raise.h"
#include "lua/scratch.h"

enum { PIECE = 32 * 1024, WINDOW = 15, GZIP_WINDOW = WINDOW + 16, MEMORY_LEVEL = 8 };

static z_stream check_input(lua_State *L) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 1, &length);
  luaL_argcheck(L, length < INT_MAX, 1, "too long");
  return (z_stream){.next_in = (const Bytef *)bytes, .avail_in = (uInt)length};
}

/* Runs the stream for one more piece of output. */
static int step(z_stream *stream, int (*process)(z_streamp, int), int flush, pl_buffer *out) {
  stream->next_out = pl_buffer_extend(out, PIECE);
  if (!stream->next_out) return Z_MEM_ERROR;
  stream->avail_out = PIECE;
  int status = process(stream, flush);
  out->length -= stream->avail_out;
  return status;
}

static int push_output(lua_State *L, pl_scratch *scratch) {
  lua_pushlstring(L, (const char *)scratch->bytes.data, scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

/* compress(bytes, is_gzip, level) */
static int compress_bytes(lua_State *L) {
  z_stream stream = check_input(L);
  int window = lua_toboolean(L, 2) ? GZIP_WINDOW : WINDOW, level = (int)luaL_checkinteger(L, 3);
  pl_scratch *scratch = pl_scratch_push(L);
  int status = deflateInit2(&stream, level, Z_DEFLATED, window, MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
  while (status == Z_OK) status = step(&stream, deflate, Z_FINISH, &scratch->bytes);
  deflateEnd(&stream);
  if (status != Z_STREAM_END) pl_lua_fail_memory(L);
  return push_output(L, scratch);
}

/* Some clients send "deflate" without the zlib header that RFC 9110 asks for. */
static bool has_zlib_header(const z_stream *stream) {
  const Bytef *bytes = stream->next_in;
  return stream->avail_in >= 2 && (bytes[0] & 15) == Z_DEFLATED && (bytes[0] * 256 + bytes[1]) % 31 == 0;
}

/* decompress(bytes, is_gzip, limit) returns the bytes; or nil, and what is wrong unless it is the limit. */
static int decompress_bytes(lua_State *L) {
  z_stream stream = check_input(L);
  bool gzip = lua_toboolean(L, 2);
  lua_Number limit = luaL_checknumber(L, 3);
  pl_scratch *scratch = pl_scratch_push(L);
  int status = inflateInit2(&stream, gzip ? GZIP_WINDOW : has_zlib_header(&stream) ? WINDOW : -WINDOW);
  while (status == Z_OK && (lua_Number)scratch->bytes.length <= limit) {
    status = step(&stream, inflate, Z_NO_FLUSH, &scratch->bytes);
    if (status == Z_STREAM_END && stream.avail_in > 0) status = gzip ? inflateReset(&stream) : Z_DATA_ERROR;
  }
  const char *problem = status == Z_BUF_ERROR ? "it ends too soon" : stream.msg ? stream.msg : "invalid data";
  inflateEnd(&stream);
  if (status == Z_MEM_ERROR) pl_lua_fail_memory(L);
  bool too_large = (lua_Number)scratch->bytes.length > limit;
  if (status == Z_STREAM_END && !too_large) return push_output(L, scratch);
  pl_scratch_done(scratch);
  lua_pushnil(L);
  lua_pushstring(L, too_large ? NULL : problem);
  return 2;
}

PL_EXPORT int luaopen_plumage_core_zlib(lua_State *L);

int luaopen_plumage_core_zlib(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"compress", compress_bytes}, {"decompress", decompress_bytes}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
