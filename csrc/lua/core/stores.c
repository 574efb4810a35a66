/* Opening and closing stores, sessions and groups of writes. */
#include <stdlib.h>

#include "adapter/write_group.h"
#include "lua/core/core.h"
#include "lua/handle.h"
#include "lua/job.h"
#include "lua/raise.h"
#include "store/embedded/embedded.h"

/* open_embedded(path or nil, lock_timeout_ms, durable, history_size, max_depth, max_document_size) */
static int open_embedded(lua_State *L) {
  lua_settop(L, 6);
  pl_embedded_options options = {luaL_optstring(L, 1, NULL), (int)luaL_checkinteger(L, 2),
                                 lua_toboolean(L, 3), (int64_t)luaL_checknumber(L, 4)};
  pl_handle *handle = pl_lua_push_store_handle(L, 5);
  pl_error error;
  handle->object = pl_embedded_open(&options, &error);
  if (!handle->object) pl_lua_raise(L, &error);
  return 1;
}

static int store_name(lua_State *L) {
  const pl_store *store = pl_lua_check_handle(L, 1, PL_HANDLE_STORE)->object;
  lua_pushstring(L, store->name);
  return 1;
}

/* keep_snapshots(a file's store, boolean) */
static int keep_snapshots(lua_State *L) {
  pl_embedded_keep_snapshots(pl_lua_check_handle(L, 1, PL_HANDLE_STORE)->object, lua_toboolean(L, 2));
  return 0;
}

/* keep_expired(an embedded store) */
static int keep_expired(lua_State *L) {
  pl_embedded_keep_expired(pl_lua_check_handle(L, 1, PL_HANDLE_STORE)->object);
  return 0;
}

static int start_session(lua_State *L) {
  pl_handle *handle = pl_lua_push_handle(L, PL_HANDLE_SESSION);
  pl_store *store = pl_lua_check_handle(L, 1, PL_HANDLE_STORE)->object;
  pl_error error;
  handle->object = store->methods->start_session(store, &error);
  if (!handle->object) pl_lua_raise(L, &error);
  return 1;
}

typedef struct {
  pl_job job;
  pl_store *store;
} closing;

static void run_closing(pl_job *job) {
  closing *self = (closing *)job;
  pl_release(self->store);
  self->store = NULL;
}

static void destroy_closing(void *job) {
  run_closing(job);
  free(job);
}

static int deliver_nothing(lua_State *L, pl_job *job) {
  (void)L, (void)job;
  return 0;
}

/* Releasing a store's last reference may wait for a disk or a server, so a job does it. */
static int close_store(lua_State *L) {
  pl_job_handle *pushed = pl_lua_push_job(L, deliver_nothing);
  pl_handle *handle = pl_lua_check_handle(L, 1, PL_HANDLE_STORE);
  closing *self = calloc(1, sizeof *self);
  if (!self) pl_lua_fail_memory(L);
  pl_job_init(&self->job, run_closing, destroy_closing);
  pushed->job = &self->job;
  self->store = handle->object;
  handle->object = NULL;
  return 1;
}

/* write_group(may_hasten) returns a new group, and the job that runs it. */
static int write_group(lua_State *L) {
  bool may_hasten = lua_toboolean(L, 1);
  pl_handle *handle = pl_lua_push_handle(L, PL_HANDLE_WRITE_GROUP);
  pl_job_handle *pushed = pl_lua_push_job(L, deliver_nothing);
  handle->object = pl_write_group_new(may_hasten);
  if (!handle->object) pl_lua_fail_memory(L);
  pushed->job = pl_retain(handle->object);
  return 2;
}

/* join_write_group(group, the job of a store's call): the write's place, or nil. */
static int join_write_group(lua_State *L) {
  pl_write_group *group = pl_lua_check_handle(L, 1, PL_HANDLE_WRITE_GROUP)->object;
  int place = pl_write_group_add(group, (pl_operation *)pl_lua_check_job(L, 2));
  place ? lua_pushinteger(L, place) : lua_pushnil(L);
  return 1;
}

/* Returns how many writes have started, and whether they have finished. */
static int close_write_group(lua_State *L) {
  bool finished;
  lua_pushinteger(L,
                  pl_write_group_close(pl_lua_check_handle(L, 1, PL_HANDLE_WRITE_GROUP)->object, &finished));
  lua_pushboolean(L, finished);
  return 2;
}

static int write_group_has_finished(lua_State *L) {
  lua_pushboolean(L, pl_write_group_has_finished(pl_lua_check_handle(L, 1, PL_HANDLE_WRITE_GROUP)->object));
  return 1;
}

void pl_open_stores(lua_State *L) {
  static const luaL_Reg functions[] = {{"open_embedded", open_embedded},
                                       {"store_name", store_name},
                                       {"keep_snapshots", keep_snapshots},
                                       {"keep_expired", keep_expired},
                                       {"start_session", start_session},
                                       {"close_store", close_store},
                                       {"write_group", write_group},
                                       {"join_write_group", join_write_group},
                                       {"close_write_group", close_write_group},
                                       {"write_group_has_finished", write_group_has_finished},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
