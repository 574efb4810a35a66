/* Lua's reference to a store, a session, a cursor or a group of writes. Closing it twice is harmless, and
 * using it afterwards raises. */
#ifndef PLUMAGE_LUA_HANDLE_H
#define PLUMAGE_LUA_HANDLE_H

#include "lua/bson.h"

typedef enum { PL_HANDLE_STORE, PL_HANDLE_SESSION, PL_HANDLE_CURSOR, PL_HANDLE_WRITE_GROUP } pl_handle_kind;

typedef struct {
  void *object;     /* a pl_shared, or NULL once closed */
  pl_limits limits; /* used only for a store */
} pl_handle;

/* Pushes an empty handle. The caller creates the object afterwards, so that a Lua error cannot leak it. */
pl_handle *pl_lua_push_handle(lua_State *L, pl_handle_kind kind);

/* Pushes an empty handle for a store. The arguments at `index` and after it are max_depth and
 * max_document_size. */
pl_handle *pl_lua_push_store_handle(lua_State *L, int index);

pl_handle *pl_lua_check_handle(lua_State *L, int index, pl_handle_kind kind);

#endif
