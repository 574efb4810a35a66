/* A draft is a table while parameters are still added to it. Its names are string keys, and its list items
 * sit at their index plus 1. Only at the end is it known whether it is a list or an object. */
#ifndef PLUMAGE_LUA_QUERYSTRING_DRAFT_H
#define PLUMAGE_LUA_QUERYSTRING_DRAFT_H

#include <stdbool.h>

#include "lua/compat.h"

/* A draft's two extra keys. PL_HIGHEST holds the highest key of its items. In a $sort, PL_ORDER holds the
 * list of its keys in the order in which they came. */
enum { PL_HIGHEST = 0, PL_ORDER = -1 };

/* The highest key of the draft's items, or 0 if it has none. */
int pl_highest_key(lua_State *L, int table);

int pl_type_at(lua_State *L, int table, int key);

/* Replaces the draft on top, and those in it, with their final forms. */
void pl_finish_draft(lua_State *L, bool may_be_list);

#endif
