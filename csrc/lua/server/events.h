/* Delivers a server's events to Lua functions. */
#ifndef PLUMAGE_LUA_SERVER_EVENTS_H
#define PLUMAGE_LUA_SERVER_EVENTS_H

#include "lua/compat.h"
#include "server/server.h"

enum { PL_LONGEST_HEADER_NAME = 256 };

/* With the arguments of daemon:run on the stack. `running` is set while libmicrohttpd is. */
void pl_lua_run_server(lua_State *L, pl_server *server, bool *running);

#endif
