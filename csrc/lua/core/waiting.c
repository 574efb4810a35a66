/* What plumage.task needs from C: a clock, waiting for descriptors, and the worker pool. */
#include <limits.h>
#include <math.h>

#include "job/pool.h"
#include "lua/core/core.h"
#include "lua/job.h"
#include "lua/raise.h"
#include "lua/waitable.h"
#include "os/clock.h"

#define POOL_CLASS "plumage.pool"

static int steady_clock(lua_State *L) {
  lua_pushnumber(L, pl_steady_clock());
  return 1;
}

/* poll(descriptors, count, seconds or nil, ready): sets ready[i] for each, and returns whether a signal came.
 */
static int poll_descriptors(lua_State *L) {
  pl_waitable watched[PL_MOST_WAITABLES];
  bool ready[PL_MOST_WAITABLES];
  lua_Integer count = luaL_checkinteger(L, 2);
  luaL_checktype(L, 1, LUA_TTABLE);
  luaL_argcheck(L, count >= 0 && count <= PL_MOST_WAITABLES, 2, "the loop watches at most 64 descriptors");
  luaL_checktype(L, 4, LUA_TTABLE);
  double ms = lua_isnil(L, 3) ? -1 : fmin(ceil(fmax(luaL_checknumber(L, 3), 0) * 1000), INT_MAX);
  for (int i = 0; i < count; i++) {
    lua_rawgeti(L, 1, i + 1);
    watched[i] = pl_lua_to_waitable(L, -1);
    lua_pop(L, 1);
  }
  bool interrupted = !pl_wait(watched, (int)count, (int)ms, ready);
  for (int i = 0; i < count; i++) {
    lua_pushboolean(L, ready[i]);
    lua_rawseti(L, 4, i + 1);
  }
  lua_pushboolean(L, interrupted);
  return 1;
}

static int pool_gc(lua_State *L) {
  pl_pool **pool = luaL_checkudata(L, 1, POOL_CLASS);
  pl_pool_free(*pool);
  *pool = NULL;
  return 0;
}

/* The pool at index 1, which is started on its first use in each process. */
static pl_pool *started_pool(lua_State *L) {
  pl_pool **pool = luaL_checkudata(L, 1, POOL_CLASS);
  pl_error error;
  if (*pool && pl_pool_was_forked(*pool)) pool_gc(L);
  if (!*pool) *pool = pl_pool_new(&error);
  if (!*pool) pl_lua_raise(L, &error);
  return *pool;
}

static int pool_descriptor(lua_State *L) {
  lua_pushinteger(L, pl_pool_descriptor(started_pool(L)));
  return 1;
}

/* pool:submit(job, ticket, max_threads, max_queue) */
static int pool_submit(lua_State *L) {
  pl_job *job = pl_lua_check_job(L, 2);
  job->ticket = (int)luaL_checkinteger(L, 3);
  int max_threads = (int)luaL_checkinteger(L, 4), max_queue = (int)luaL_checkinteger(L, 5);
  pl_error error;
  pl_pool *pool = started_pool(L);
  atomic_store(&job->away, true); /* first, since the job may start at once, and looks at this */
  if (pl_pool_submit(pool, job, max_threads, max_queue, &error)) return 0;
  atomic_store(&job->away, false);
  pl_lua_raise(L, &error);
  return 0;
}

/* The ticket of the next finished job, if there is one. */
static int pool_collect(lua_State *L) {
  pl_pool **pool = luaL_checkudata(L, 1, POOL_CLASS);
  pl_job *job = *pool ? pl_pool_collect(*pool) : NULL;
  if (!job) return 0;
  atomic_store(&job->away, false);
  lua_pushinteger(L, job->ticket);
  pl_release(job);
  return 1;
}

static int new_pool(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", pool_gc},
                                     {"descriptor", pool_descriptor},
                                     {"submit", pool_submit},
                                     {"collect", pool_collect},
                                     {NULL, NULL}};
  *(pl_pool **)lua_newuserdatauv(L, sizeof(pl_pool *), 0) = NULL;
  pl_lua_class(L, POOL_CLASS, methods);
  lua_setmetatable(L, -2);
  return 1;
}

/* For nginx, whose own coroutine library lacks isyieldable. */
static int is_yieldable(lua_State *L) {
  lua_pushboolean(L, lua_isyieldable(L));
  return 1;
}

static int collect(lua_State *L) {
  pl_lua_collect(L, (int)luaL_checkinteger(L, 1));
  return 0;
}

void pl_open_waiting(lua_State *L) {
  static const luaL_Reg functions[] = {{"clock", steady_clock}, {"poll", poll_descriptors},
                                       {"pool", new_pool},      {"is_yieldable", is_yieldable},
                                       {"collect", collect},    {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
