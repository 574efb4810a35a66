/* The module plumage.core.signals: it catches a signal, and makes a descriptor readable for the event loop.
 */

#include "os/signals.h"
#include "lua/raise.h"

#define CATCHER_CLASS "plumage.catcher"

typedef struct {
  int index; /* in pl_signal_names, or -1 once released */
  pl_waker waker;
} catcher;

static catcher *check_catcher(lua_State *L) {
  catcher *self = luaL_checkudata(L, 1, CATCHER_CLASS);
  luaL_argcheck(L, self->index >= 0, 1, "the signal has been released");
  return self;
}

static int catcher_release(lua_State *L) {
  catcher *self = luaL_checkudata(L, 1, CATCHER_CLASS);
  if (self->index >= 0) pl_release_signal(self->index);
  pl_waker_close(&self->waker);
  self->index = -1;
  return 0;
}

/* Whether the signal has come since the last call. */
static int catcher_take(lua_State *L) {
  lua_pushboolean(L, pl_waker_reset(&check_catcher(L)->waker));
  return 1;
}

/* catcher:set_stops(stops): of the signals that are so marked, the second to come ends the process at once.
 */
static int catcher_set_stops(lua_State *L) {
  pl_set_signal_stops(check_catcher(L)->index, lua_toboolean(L, 2));
  return 0;
}

/* catch(name) returns a catcher and its descriptor. */
static int catch_signal(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", catcher_release},
                                     {"release", catcher_release},
                                     {"take", catcher_take},
                                     {"set_stops", catcher_set_stops},
                                     {NULL, NULL}};
  int index = luaL_checkoption(L, 1, NULL, pl_signal_names);
  catcher *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (catcher){-1, {-1, -1}};
  pl_lua_class(L, CATCHER_CLASS, methods);
  lua_setmetatable(L, -2);
  if (!pl_waker_open(&self->waker)) pl_lua_fail(L, PL_UNAVAILABLE, "Out of file descriptors");
  if (!pl_catch_signal(index, &self->waker))
    pl_lua_fail(L, PL_GENERAL_ERROR, "Another Lua state of this process handles SIG%s",
                pl_signal_names[index]);
  self->index = index;
  lua_pushinteger(L, self->waker.descriptor);
  return 2;
}

PL_EXPORT int luaopen_plumage_core_signals(lua_State *L);

int luaopen_plumage_core_signals(lua_State *L) {
  static const luaL_Reg functions[] = {{"catch", catch_signal}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
