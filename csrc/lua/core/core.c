/* Opens the module plumage.core. */
#include "lua/core/core.h"

#include "lua/raise.h"

int luaopen_plumage_core(lua_State *L) {
  luaL_checkversion(L); /* the running Lua may have other numbers than its headers had */
  pl_lua_open_errors(L);
  lua_newtable(L);
  pl_open_box_classes(L);
  pl_open_constructors(L);
  pl_open_tables(L);
  pl_open_bson(L);
  pl_open_json_decode(L);
  pl_open_json_encode(L);
  pl_open_stores(L);
  pl_open_driver(L);
  pl_open_service(L);
  pl_open_waiting(L);
  pl_open_matcher(L);
  pl_open_sort_order(L);
  pl_open_graphql(L);
  return 1;
}
