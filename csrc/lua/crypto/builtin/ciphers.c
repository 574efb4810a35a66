#include "lua/crypto/ciphers.h"

#include "lua/raise.h"

static int refuse_cipher(lua_State *L) {
  pl_lua_fail(L, PL_NOT_IMPLEMENTED, "Paging by cursor needs a build with libcrypto");
}

static int refuse_key(lua_State *L) {
  pl_lua_fail(L, PL_NOT_IMPLEMENTED,
              "A token that is signed with a private key needs a build with libcrypto");
}

void pl_open_ciphers(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"aes_ctr", refuse_cipher}, {"rsa_key", refuse_key}, {"verify", refuse_key}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
