/* The module plumage.core.zlib. Each function comes twice: done at once, and as a job for a worker thread. */
#define ZLIB_CONST
#include <limits.h>
#include <stdlib.h>
#include <zlib.h>

#include "base/buffer.h"
#include "lua/job.h"
#include "lua/raise.h"
#include "lua/zlib/deflater.h"

enum { PIECE = 32 * 1024 };

typedef struct {
  pl_job job;
  bool gzip;
  int level;
  double limit; /* of the output */
  int status;
  const char *problem;
  pl_buffer out;
  uInt length;
  Bytef input[];
} zlib_job;

/* Runs the stream for one more piece of output. */
static int step(z_stream *stream, int (*process)(z_streamp, int), int flush, pl_buffer *out) {
  stream->next_out = pl_buffer_extend(out, PIECE);
  if (!stream->next_out) return Z_MEM_ERROR;
  stream->avail_out = PIECE;
  int status = process(stream, flush);
  out->length -= stream->avail_out;
  return status;
}

static void run_compression(pl_job *job) {
  zlib_job *self = (zlib_job *)job;
  z_stream stream = {.next_in = self->input, .avail_in = self->length};
  int window = self->gzip ? PL_GZIP_WINDOW : PL_ZLIB_WINDOW;
  int status =
      deflateInit2(&stream, self->level, Z_DEFLATED, window, PL_ZLIB_MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
  while (status == Z_OK) status = step(&stream, deflate, Z_FINISH, &self->out);
  deflateEnd(&stream);
  self->status = status == Z_STREAM_END ? status : Z_MEM_ERROR;
}

/* Some clients send "deflate" without the zlib header that RFC 9110 asks for. */
static bool has_zlib_header(const z_stream *stream) {
  const Bytef *bytes = stream->next_in;
  return stream->avail_in >= 2 && (bytes[0] & 15) == Z_DEFLATED && (bytes[0] * 256 + bytes[1]) % 31 == 0;
}

static void run_decompression(pl_job *job) {
  zlib_job *self = (zlib_job *)job;
  z_stream stream = {.next_in = self->input, .avail_in = self->length};
  int window = self->gzip ? PL_GZIP_WINDOW : has_zlib_header(&stream) ? PL_ZLIB_WINDOW : -PL_ZLIB_WINDOW;
  int status = inflateInit2(&stream, window);
  while (status == Z_OK && (double)self->out.length <= self->limit) {
    status = step(&stream, inflate, Z_NO_FLUSH, &self->out);
    if (status == Z_STREAM_END && stream.avail_in > 0)
      status = self->gzip ? inflateReset(&stream) : Z_DATA_ERROR;
  }
  self->problem = status == Z_BUF_ERROR ? "it ends too soon" : stream.msg ? stream.msg : "invalid data";
  self->status = status;
  inflateEnd(&stream);
}

/* Returns the bytes; nil and the reason for invalid input; or nil alone if the output is over the limit. */
static int deliver(lua_State *L, pl_job *job) {
  const zlib_job *self = (zlib_job *)job;
  if (self->status == Z_MEM_ERROR) pl_lua_fail_memory(L);
  bool too_large = (double)self->out.length > self->limit;
  if (self->status == Z_STREAM_END && !too_large) {
    lua_pushlstring(L, (const char *)self->out.data, self->out.length);
    return 1;
  }
  lua_pushnil(L);
  lua_pushstring(L, too_large ? NULL : self->problem);
  return 2;
}

static void destroy(void *job) {
  pl_buffer_free(&((zlib_job *)job)->out);
  free(job);
}

static int push_job(lua_State *L, void (*run)(pl_job *), int level, double limit) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 1, &length);
  luaL_argcheck(L, length < INT_MAX, 1, "too long");
  pl_job_handle *handle = pl_lua_push_job(L, deliver);
  zlib_job *self = malloc(sizeof *self + length);
  if (!self) pl_lua_fail_memory(L);
  *self = (zlib_job){.gzip = lua_toboolean(L, 2), .level = level, .limit = limit, .length = (uInt)length};
  memcpy(self->input, bytes, length);
  pl_job_init(&self->job, run, destroy);
  handle->job = &self->job;
  return 1;
}

/* compression(bytes, is_gzip, level) */
static int compression(lua_State *L) {
  return push_job(L, run_compression, (int)luaL_checkinteger(L, 3), (double)SIZE_MAX);
}

/* decompression(bytes, is_gzip, limit) */
static int decompression(lua_State *L) {
  return push_job(L, run_decompression, 0, luaL_checknumber(L, 3));
}

static int run_at_once(lua_State *L, lua_CFunction make_job) {
  make_job(L);
  pl_job_handle *handle = lua_touserdata(L, -1);
  handle->job->run(handle->job);
  int count = deliver(L, handle->job);
  pl_release(handle->job);
  handle->job = NULL;
  return count;
}

static int compress_bytes(lua_State *L) {
  return run_at_once(L, compression);
}

static int decompress_bytes(lua_State *L) {
  return run_at_once(L, decompression);
}

PL_EXPORT int luaopen_plumage_core_zlib(lua_State *L);

int luaopen_plumage_core_zlib(lua_State *L) {
  static const luaL_Reg functions[] = {{"compress", compress_bytes},      {"decompress", decompress_bytes},
                                       {"compression", compression},      {"decompression", decompression},
                                       {"deflater", pl_lua_new_deflater}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
