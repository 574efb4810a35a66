/* Converts Lua values to and from BSON. These functions raise Lua errors, so the buffers that they are given
 * must belong to a userdata, or they would leak. */
#ifndef PLUMAGE_LUA_BSON_H
#define PLUMAGE_LUA_BSON_H

#include "base/buffer.h"
#include "lua/values.h"

/* What the value is used as. That decides whether a bare {} is a list, and whether a table needs an order. */
typedef enum {
  PL_AS_DATA,
  PL_AS_RECORDS, /* one document or a list of them: the limits hold for each */
  PL_AS_CHANGES, /* an update: plain fields and $set are data, and other operators are query syntax */
  PL_AS_GRAMMAR, /* a query, or options */
  PL_AS_LIST,    /* a pipeline */
  PL_AS_SORT     /* a sort, or an index's keys */
} pl_meaning;

typedef struct {
  int max_depth;
  size_t max_size;
} pl_limits;

#define PL_DEFAULT_LIMITS ((pl_limits){PL_MAX_DEPTH, PL_MAX_DOCUMENT_SIZE})

typedef struct {
  const char *name; /* what error messages call the value */
  pl_meaning meaning;
  pl_limits limits;
  pl_buffer *out, *members; /* `members` is a pl_scratch's */
} pl_encoding;

/* Adds the value at `index` to `out`, and returns a view of it. nil gives a missing value. */
pl_value pl_lua_to_bson(lua_State *L, int index, const pl_encoding *encoding);

/* Pushes any value; nil for a missing one. Malformed bytes are a BadRequest. */
void pl_lua_push_bson(lua_State *L, pl_value value, int max_depth);

/* Like pl_lua_push_bson, but makes every object a plumage.ordered, which keeps its order in JSON too. */
void pl_lua_push_ordered_bson(lua_State *L, pl_value value);

#endif
