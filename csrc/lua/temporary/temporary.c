/* The module plumage.core.temporary: a new file under a name of its own, which is removed when it is
 * collected. A function that fails returns nil, the system's reason, and whether the disk is full. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lua/raise.h"
#include "os/file.h"
#include "os/process.h"

#define TEMPORARY_CLASS "plumage.temporary_file"
#define NAME_TEMPLATE "/upload-XXXXXX"

typedef struct {
  int descriptor; /* -1 once closed */
  bool exists;
  char path[];
} temporary_file;

static int failure(lua_State *L) {
  int cause = errno;
  char reason[PL_REASON_SIZE];
  pl_describe_system_error(cause, reason);
  lua_pushnil(L);
  lua_pushstring(L, reason);
  lua_pushboolean(L, pl_system_error_to_errno(cause) == ENOSPC || cause == EFBIG);
  return 3;
}

static int success(lua_State *L) {
  lua_pushboolean(L, true);
  return 1;
}

static int file_write(lua_State *L) {
  const temporary_file *file = luaL_checkudata(L, 1, TEMPORARY_CLASS);
  size_t length;
  const char *bytes = luaL_checklstring(L, 2, &length);
  return pl_write_fully(file->descriptor, bytes, length) ? success(L) : failure(L);
}

static int file_close(lua_State *L) {
  temporary_file *file = luaL_checkudata(L, 1, TEMPORARY_CLASS);
  int descriptor = file->descriptor;
  file->descriptor = -1;
  return descriptor < 0 || pl_close(descriptor) ? success(L) : failure(L);
}

static int file_remove(lua_State *L) {
  temporary_file *file = luaL_checkudata(L, 1, TEMPORARY_CLASS);
  if (file->descriptor >= 0) pl_close(file->descriptor);
  if (file->exists) remove(file->path);
  file->descriptor = -1;
  file->exists = false;
  return 0;
}

/* create(folder) returns the file, which only this user may read, and its path. It makes a missing folder. */
static int create(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", file_remove},
                                     {"remove", file_remove},
                                     {"close", file_close},
                                     {"write", file_write},
                                     {NULL, NULL}};
  const char *folder = luaL_checkstring(L, 1);
  size_t size = strlen(folder) + sizeof NAME_TEMPLATE;
  temporary_file *file = lua_newuserdatauv(L, sizeof *file + size, 0);
  file->descriptor = -1;
  file->exists = false;
  pl_lua_class(L, TEMPORARY_CLASS, methods);
  lua_setmetatable(L, -2);
  snprintf(file->path, size, "%s" NAME_TEMPLATE, folder);
  file->descriptor = pl_create_unique_file(file->path);
  if (file->descriptor < 0) return failure(L);
  file->exists = true;
  lua_pushstring(L, file->path);
  return 2;
}

PL_EXPORT int luaopen_plumage_core_temporary(lua_State *L);

int luaopen_plumage_core_temporary(lua_State *L) {
  static const luaL_Reg functions[] = {{"create", create}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
