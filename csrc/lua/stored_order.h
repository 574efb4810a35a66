/* MongoDB compares embedded documents key by key, in order, and a Lua table has no order. So a decoded object
 * whose keys were not in the encoders' default order gets a metatable, whose `__stored_order` maps each key
 * to its position. Only the BSON encoder reads it: to JSON and to Lua code the object is a plain table. */
#ifndef PLUMAGE_LUA_STORED_ORDER_H
#define PLUMAGE_LUA_STORED_ORDER_H

#include "bson/reader.h"
#include "lua/compat.h"

/* Whether the default order, `_id` first and the rest by their bytes, has `field` after the key `previous`.
 */
static inline bool pl_follows_by_default(const char *previous, const pl_reader *field) {
  if (pl_key_is(field, "_id")) return false;
  if ((uint8_t)previous[0] < (uint8_t)field->key[0]) return true;
  return strcmp(previous, "_id") == 0 || strcmp(previous, field->key) < 0;
}

/* Marks the table on top of the stack, which was decoded from `document`. Uses 6 more slots of the stack. */
void pl_lua_set_stored_order(lua_State *L, pl_value document);

#endif
