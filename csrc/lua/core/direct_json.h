/* The result of a find as JSON, written straight from its rows (see service/direct_json.lua). */
#ifndef PLUMAGE_LUA_CORE_DIRECT_JSON_H
#define PLUMAGE_LUA_CORE_DIRECT_JSON_H

#include "adapter/planned_operation.h"
#include "lua/compat.h"

/* Pushes the JSON of a list or a page. If a row cannot be written that way, it pushes nothing and returns
 * false. */
bool pl_lua_push_direct_json(lua_State *L, pl_operation *operation);

#endif
