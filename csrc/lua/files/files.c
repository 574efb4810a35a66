/* The module plumage.core.files: what serving files and running migrations need, and Lua's io lacks. */
#include <errno.h>

#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/values.h"
#include "os/file.h"

#define FILE_CLASS "plumage.file"

static int check_file(lua_State *L) {
  int file = *(int *)luaL_checkudata(L, 1, FILE_CLASS);
  luaL_argcheck(L, file >= 0, 1, "the file is closed");
  return file;
}

static int file_close(lua_State *L) {
  int *file = luaL_checkudata(L, 1, FILE_CLASS);
  if (*file >= 0) pl_close(*file);
  *file = -1;
  return 0;
}

static int file_descriptor(lua_State *L) {
  lua_pushinteger(L, check_file(L));
  return 1;
}

/* file:read(offset, length) gives less at the end of the file, and nothing on a failure. */
static int file_read(lua_State *L) {
  int file = check_file(L);
  int64_t offset = (int64_t)luaL_checknumber(L, 2);
  size_t length = (size_t)luaL_checkinteger(L, 3);
  pl_scratch *scratch = pl_scratch_push(L);
  uint8_t *bytes = pl_buffer_extend(&scratch->bytes, length);
  if (!bytes) pl_lua_fail_memory(L);
  size_t count = pl_read_at(file, bytes, length, offset);
  lua_pushlstring(L, (const char *)bytes, count);
  pl_scratch_done(scratch);
  return 1;
}

static const char *check_path(lua_State *L, int index) {
  size_t length;
  const char *path = luaL_checklstring(L, index, &length);
  luaL_argcheck(L, strlen(path) == length, index, "a NUL in a path");
  return path;
}

static int refuse(lua_State *L, const char *why) {
  lua_pushnil(L);
  lua_pushstring(L, why);
  return 2;
}

/* open(path, folder?) returns a regular file, its size and its modification time in ms; or nil, and "folder"
 * or "missing". A path that leads outside `folder`, once symbolic links are followed, counts as missing. */
static int open_file(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", file_close},
                                     {"close", file_close},
                                     {"read", file_read},
                                     {"descriptor", file_descriptor},
                                     {NULL, NULL}};
  const char *path = check_path(L, 1);
  const char *folder = lua_isnoneornil(L, 2) ? NULL : check_path(L, 2);
  int *file = lua_newuserdatauv(L, sizeof *file, 0);
  *file = -1;
  pl_lua_class(L, FILE_CLASS, methods);
  lua_setmetatable(L, -2);
  pl_file_status status;
  *file = pl_open_regular_file(path, folder, &status);
  if (*file < 0 && (errno == EMFILE || errno == ENFILE))
    pl_lua_fail(L, PL_UNAVAILABLE, "Out of file descriptors");
  if (*file < 0) return refuse(L, errno == EISDIR ? "folder" : "missing");
  pl_lua_push_integer(L, status.size);
  pl_lua_push_integer(L, status.modified_ms);
  return 3;
}

/* list(folder) returns the names in it, each followed by a NUL; or nil and the reason. */
static int list_folder(lua_State *L) {
  const char *path = check_path(L, 1);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_buffer *names = &scratch->bytes;
  if (!pl_list_folder(path, names)) {
    int results = luaL_fileresult(L, 0, NULL);
    pl_scratch_done(scratch);
    return results;
  }
  if (names->failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, names->length ? (const char *)names->data : "", names->length);
  pl_scratch_done(scratch);
  return 1;
}

PL_EXPORT int luaopen_plumage_core_files(lua_State *L);

int luaopen_plumage_core_files(lua_State *L) {
  static const luaL_Reg functions[] = {{"open", open_file}, {"list", list_folder}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
