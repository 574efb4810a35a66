/* Raises failures in Lua, as objects of plumage.errors. */
#ifndef PLUMAGE_LUA_RAISE_H
#define PLUMAGE_LUA_RAISE_H

#include "base/error.h"
#include "lua/compat.h"

/* Calls `require`, and leaves the module on the stack. Every other C module must first require plumage.core,
 * which sets up errors. */
void pl_lua_require(lua_State *L, const char *module);

/* For plumage.core, when it loads. */
void pl_lua_open_errors(lua_State *L);

void pl_lua_push_error(lua_State *L, const pl_error *error);
_Noreturn void pl_lua_raise(lua_State *L, const pl_error *error);
_Noreturn void pl_lua_fail(lua_State *L, pl_error_kind kind, const char *format, ...) PL_PRINTF(3, 4);

#define pl_lua_fail_memory(L) pl_lua_fail(L, PL_GENERAL_ERROR, "Out of memory")

#endif
