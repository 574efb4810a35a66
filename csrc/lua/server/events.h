/* Delivers a server's events to Lua functions. */
#ifndef PLUMAGE_LUA_SERVER_EVENTS_H
#define PLUMAGE_LUA_SERVER_EVENTS_H

#include "lua/compat.h"
#include "server/server.h"

enum { PL_LONGEST_HEADER_NAME = 256 };

/* Runs the server once, with the arguments of daemon:run on the stack. *running is true meanwhile. */
void pl_lua_run_server(lua_State *L, pl_server *server, bool *running);

#endif
