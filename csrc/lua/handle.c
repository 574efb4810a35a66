#include "lua/handle.h"

#include "base/shared.h"
#include "lua/raise.h"
#include "lua/walk.h"

static const char *const classes[] = {"plumage.database", "plumage.session", "plumage.cursor",
                                      "plumage.write_group"};

_Static_assert(sizeof classes / sizeof *classes == PL_HANDLE_WRITE_GROUP + 1,
               "one class for each kind of handle");

static int handle_close(lua_State *L) {
  for (size_t kind = 0; kind < sizeof classes / sizeof *classes; kind++) {
    pl_handle *handle = luaL_testudata(L, 1, classes[kind]);
    if (!handle) continue;
    pl_release(handle->object);
    handle->object = NULL;
  }
  return 0;
}

pl_handle *pl_lua_push_handle(lua_State *L, pl_handle_kind kind) {
  static const luaL_Reg methods[] = {{"__gc", handle_close}, {"close", handle_close}, {NULL, NULL}};
  pl_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (pl_handle){NULL, PL_DEFAULT_LIMITS};
  pl_lua_class(L, classes[kind], methods);
  lua_setmetatable(L, -2);
  return handle;
}

pl_handle *pl_lua_push_store_handle(lua_State *L, int index) {
  int max_depth = pl_lua_opt_depth(L, index);
  lua_Integer max_size = luaL_optinteger(L, index + 1, PL_MAX_DOCUMENT_SIZE);
  if (max_size < PL_EMPTY_DOCUMENT_SIZE || max_size > PL_MAX_DOCUMENT_SIZE)
    pl_lua_fail(L, PL_MISTAKE, "max_document_size must be from 5 to %d", PL_MAX_DOCUMENT_SIZE);
  pl_handle *handle = pl_lua_push_handle(L, PL_HANDLE_STORE);
  handle->limits = (pl_limits){max_depth, (size_t)max_size};
  return handle;
}

pl_handle *pl_lua_check_handle(lua_State *L, int index, pl_handle_kind kind) {
  pl_handle *handle = luaL_checkudata(L, index, classes[kind]);
  if (!handle->object) pl_lua_fail(L, PL_MISTAKE, "The %s is closed", classes[kind] + strlen("plumage."));
  return handle;
}
