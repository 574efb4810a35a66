/* The module plumage.core.loans, which lends jobs to nginx's threads. Each thread has a lua_State that nginx
 * may collect in full after every job, on its event loop. So this is all that they load, and it needs no
 * other module. */
#include <string.h>

#include "lua/job.h"
#include "os/thread.h"

PL_EXPORT int luaopen_plumage_core_loans(lua_State *L);

/* Only plain values cross into the lua_State of an nginx thread, so a job travels as its address.
 * The token holds a reference, and must go to `finish` exactly once. */
static int lend(lua_State *L) {
  pl_job *job = pl_lua_check_job(L, 1);
  lua_pushlstring(L, (const char *)&job, sizeof job);
  pl_retain(job);
  atomic_store(&job->away, true);
  return 1;
}

/* finish(token, run) */
static int finish(lua_State *L) {
  size_t length;
  const char *token = luaL_checklstring(L, 1, &length);
  pl_job *job;
  luaL_argcheck(L, length == sizeof job, 1, "not a token from lend");
  memcpy(&job, token, sizeof job);
  if (lua_toboolean(L, 2)) {
    pl_make_thread_patient(); /* or each job would interrupt the event loop that hands it over */
    job->run(job);
  }
  atomic_store(&job->away, false);
  pl_release(job);
  return 0;
}

int luaopen_plumage_core_loans(lua_State *L) {
  static const luaL_Reg functions[] = {{"lend", lend}, {"finish", finish}, {NULL, NULL}};
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
