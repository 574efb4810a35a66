/* The other end of a guest's connections to its own server. */
#ifndef PLUMAGE_SPEC_CLIENT_H
#define PLUMAGE_SPEC_CLIENT_H

#include <lua.h>

int open_client(lua_State *L);

#endif
