/* The parts of the module plumage.core. Each adds its functions to the table on top of the stack. */
#ifndef PLUMAGE_LUA_CORE_CORE_H
#define PLUMAGE_LUA_CORE_CORE_H

#include "lua/compat.h"

PL_EXPORT int luaopen_plumage_core(lua_State *L);

void pl_open_box_classes(lua_State *L);
void pl_open_constructors(lua_State *L);
void pl_open_tables(lua_State *L);
void pl_open_bson(lua_State *L);
void pl_open_json_decode(lua_State *L);
void pl_open_json_encode(lua_State *L);
void pl_open_stores(lua_State *L);
void pl_open_driver(lua_State *L);
void pl_open_service(lua_State *L);
void pl_open_waiting(lua_State *L);
void pl_open_matcher(lua_State *L);
void pl_open_sort_order(lua_State *L);
void pl_open_graphql(lua_State *L);

#endif
