/* The module plumage.core.mongodb. */
#include "store/mongodb/mongodb.h"

#include "lua/handle.h"
#include "lua/raise.h"

/* open(uri, max_depth, max_document_size) */
static int open_store(lua_State *L) {
  lua_settop(L, 3);
  const char *uri = luaL_checkstring(L, 1);
  pl_handle *handle = pl_lua_push_store_handle(L, 2);
  pl_error error;
  handle->object = pl_mongodb_open(uri, &error);
  if (!handle->object) pl_lua_raise(L, &error);
  return 1;
}

PL_EXPORT int luaopen_plumage_core_mongodb(lua_State *L);

int luaopen_plumage_core_mongodb(lua_State *L) {
  static const luaL_Reg functions[] = {{"open", open_store}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
