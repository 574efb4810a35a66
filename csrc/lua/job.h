/* A job as Lua holds it. Any module may make one; plumage.task runs it, and job:result() delivers it. */
#ifndef PLUMAGE_LUA_JOB_H
#define PLUMAGE_LUA_JOB_H

#include "job/job.h"
#include "lua/compat.h"

/* Pushes a finished job's results and returns their number, or raises its failure. */
typedef int (*pl_deliver)(lua_State *L, pl_job *job);

typedef struct {
  pl_job *job; /* released with the handle */
  pl_deliver deliver;
} pl_job_handle;

/* Pushes a handle with no job yet: the caller makes the job afterwards, so that an error cannot leak it. */
pl_job_handle *pl_lua_push_job(lua_State *L, pl_deliver deliver);

/* Raises if the job is spent, or on another thread. */
pl_job *pl_lua_check_job(lua_State *L, int index);

#endif
