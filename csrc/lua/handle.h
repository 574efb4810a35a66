/* Lua's reference to a store, a session or a cursor. Closing it twice is harmless, and using it afterwards
 * raises. */
#ifndef PLUMAGE_LUA_HANDLE_H
#define PLUMAGE_LUA_HANDLE_H

#include "lua/bson.h"

typedef enum { PL_HANDLE_STORE, PL_HANDLE_SESSION, PL_HANDLE_CURSOR } pl_handle_kind;

typedef struct {
  void *object;     /* a pl_shared, or NULL once closed */
  pl_limits limits; /* a store's */
} pl_handle;

/* Pushes a handle with no object yet: the caller makes the object afterwards, so that an error cannot leak
 * it. */
pl_handle *pl_lua_push_handle(lua_State *L, pl_handle_kind kind);

/* Pushes a store's, whose limits are the arguments at `index` and after it: max_depth, max_document_size. */
pl_handle *pl_lua_push_store_handle(lua_State *L, int index);

pl_handle *pl_lua_check_handle(lua_State *L, int index, pl_handle_kind kind);

#endif
