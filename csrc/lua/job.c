#include "lua/job.h"

#define JOB_CLASS "plumage.job"

pl_job *pl_lua_check_job(lua_State *L, int index) {
  pl_job_handle *handle = luaL_checkudata(L, index, JOB_CLASS);
  luaL_argcheck(L, handle->job && !atomic_load(&handle->job->away), index,
                "the job is spent or still running");
  return handle->job;
}

static int job_gc(lua_State *L) {
  pl_job_handle *handle = luaL_checkudata(L, 1, JOB_CLASS);
  pl_release(handle->job);
  handle->job = NULL;
  return 0;
}

static int job_run(lua_State *L) {
  pl_job *job = pl_lua_check_job(L, 1);
  job->run(job);
  return 0;
}

/* The collector cannot see how much memory a job holds, so the job goes as soon as it has delivered. */
static int job_result(lua_State *L) {
  pl_job *job = pl_lua_check_job(L, 1);
  int count = ((pl_job_handle *)lua_touserdata(L, 1))->deliver(L, job);
  job_gc(L);
  return count;
}

pl_job_handle *pl_lua_push_job(lua_State *L, pl_deliver deliver) {
  static const luaL_Reg methods[] = {
      {"__gc", job_gc}, {"discard", job_gc}, {"run", job_run}, {"result", job_result}, {NULL, NULL}};
  pl_job_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (pl_job_handle){NULL, deliver};
  pl_lua_class(L, JOB_CLASS, methods);
  lua_setmetatable(L, -2);
  return handle;
}
