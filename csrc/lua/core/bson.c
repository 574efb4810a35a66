/* The encoder and decoder behind plumage.bson. */
#include "lua/bson.h"

#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/walk.h"

static int bson_encode(lua_State *L) {
  pl_limits limits = {pl_lua_opt_depth(L, 2), (size_t)luaL_optinteger(L, 3, PL_MAX_DOCUMENT_SIZE)};
  lua_settop(L, 1);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_value value =
      pl_lua_to_bson(L, 1, &(pl_encoding){"value", PL_AS_DATA, limits, &scratch->bytes, &scratch->members});
  if (value.type != PL_DOCUMENT)
    pl_lua_fail(L, PL_MISTAKE, "BSON holds a table with string keys, not %s", pl_type_name(value.type));
  lua_pushlstring(L, (const char *)value.data, value.size);
  pl_scratch_done(scratch);
  return 1;
}

static int bson_decode(lua_State *L) {
  if (lua_type(L, 1) != LUA_TSTRING)
    pl_lua_fail(L, PL_MISTAKE, "BSON must be a string, not %s", luaL_typename(L, 1));
  size_t size;
  const uint8_t *bytes = (const uint8_t *)lua_tolstring(L, 1, &size);
  if (size < PL_EMPTY_DOCUMENT_SIZE || pl_load32(bytes) != size)
    pl_lua_fail(L, PL_BAD_REQUEST, "Invalid BSON at byte 0: its length prefix does not match its %zu bytes",
                size);
  pl_lua_push_bson(L, pl_document_at(bytes), pl_lua_opt_depth(L, 2));
  return 1;
}

/* bson_verbatim(bytes, max_depth): a box that holds a whole document. */
static int bson_verbatim(lua_State *L) {
  lua_settop(L, 2);
  bson_decode(L); /* raises unless the bytes are valid */
  pl_lua_push_box(L, pl_document_at((const uint8_t *)lua_tostring(L, 1)));
  return 1;
}

void pl_open_bson(lua_State *L) {
  static const luaL_Reg functions[] = {{"bson_encode", bson_encode},
                                       {"bson_decode", bson_decode},
                                       {"bson_verbatim", bson_verbatim},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
