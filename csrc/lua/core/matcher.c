/* core.matcher: the embedded store's filters, on Lua values. */
#include "query/matcher.h"

#include "lua/bson.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"

#define MATCHER_CLASS "plumage.matcher"

typedef struct {
  pl_buffer bytes;
  pl_value filter;
  pl_query query;
  pl_matcher *compiled; /* NULL after a failure, and after a test that read $$NOW */
  bool closed;
} matcher;

/* Compiles the filter if need be, and tests `document` if there is one. */
static bool run(lua_State *L, matcher *self, pl_value document) {
  pl_error error;
  bool matches = false;
  self->query.error = &error;
  if (!self->compiled) self->compiled = pl_matcher_compile(&self->query, self->filter);
  bool ok = self->compiled && (!document.type || pl_matcher_test(self->compiled, document, &matches));
  self->query.error = NULL;
  if (!ok || self->query.now) {
    pl_query_close(&self->query);
    self->compiled = NULL;
  }
  if (!ok) pl_lua_raise(L, &error);
  return matches;
}

static int matcher_test(lua_State *L) {
  matcher *self = luaL_checkudata(L, 1, MATCHER_CLASS);
  lua_settop(L, 2);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_encoding encoding = {"value", PL_AS_DATA, PL_DEFAULT_LIMITS, &scratch->bytes, &scratch->members};
  pl_value value = pl_lua_to_bson(L, 2, &encoding);
  luaL_argcheck(L, !self->closed, 1, "it has been collected");
  lua_pushboolean(L, value.type == PL_DOCUMENT && run(L, self, value));
  pl_scratch_done(scratch);
  return 1;
}

static int matcher_collect(lua_State *L) {
  matcher *self = luaL_checkudata(L, 1, MATCHER_CLASS);
  pl_query_close(&self->query);
  pl_buffer_free(&self->bytes);
  self->closed = true;
  return 0;
}

static int matcher_new(lua_State *L) {
  static const luaL_Reg methods[] = {{"test", matcher_test}, {"__gc", matcher_collect}, {NULL, NULL}};
  lua_settop(L, 1);
  pl_scratch *scratch = pl_scratch_push(L);
  matcher *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (matcher){0};
  pl_lua_class(L, MATCHER_CLASS, methods);
  lua_setmetatable(L, -2);
  self->filter = pl_lua_to_bson(
      L, 1, &(pl_encoding){"query", PL_AS_GRAMMAR, PL_DEFAULT_LIMITS, &self->bytes, &scratch->members});
  pl_scratch_done(scratch);
  run(L, self, (pl_value){0});
  return 1;
}

void pl_open_matcher(lua_State *L) {
  lua_pushcfunction(L, matcher_new);
  lua_setfield(L, -2, "matcher");
}
