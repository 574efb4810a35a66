/* The functions of plumage.core.crypto that need libcrypto. Without it, builtin/ciphers.c refuses them. */
#ifndef PLUMAGE_LUA_CRYPTO_CIPHERS_H
#define PLUMAGE_LUA_CRYPTO_CIPHERS_H

#include "lua/compat.h"

/* Adds aes_ctr, rsa_key and verify to the table on top of the stack. */
void pl_open_ciphers(lua_State *L);

#endif
