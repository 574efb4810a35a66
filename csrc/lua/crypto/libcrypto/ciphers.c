#include "lua/crypto/ciphers.h"

#include "crypto/libcrypto/aes.h"
#include "crypto/libcrypto/rsa.h"
#include "crypto/libcrypto/signature.h"
#include "lua/raise.h"
#include "lua/scratch.h"

#define KEY_CLASS "plumage.rsa_key"

static int verify(lua_State *L) {
  pl_signed given = {.digest = luaL_optstring(L, 4, NULL), .is_pss = lua_toboolean(L, 5)};
  given.key = (const uint8_t *)luaL_checklstring(L, 1, &given.key_size);
  given.message = (const uint8_t *)luaL_checklstring(L, 2, &given.message_size);
  given.signature = (const uint8_t *)luaL_checklstring(L, 3, &given.signature_size);
  lua_pushboolean(L, pl_verify_signature(&given));
  return 1;
}

static int aes_ctr(lua_State *L) {
  size_t key_size, counter_size, size;
  const char *key = luaL_checklstring(L, 1, &key_size), *counter = luaL_checklstring(L, 2, &counter_size);
  const char *bytes = luaL_checklstring(L, 3, &size);
  luaL_argcheck(L, key_size == PL_AES_KEY_SIZE, 1, "32 bytes expected");
  luaL_argcheck(L, counter_size == PL_AES_COUNTER_SIZE, 2, "16 bytes expected");
  pl_scratch *scratch = pl_scratch_push(L);
  if (!pl_aes_ctr(key, counter, bytes, size, &scratch->bytes) && !scratch->bytes.failed)
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not encrypt");
  return pl_scratch_push_result(L, scratch);
}

static EVP_PKEY *check_key(lua_State *L) {
  EVP_PKEY **key = luaL_checkudata(L, 1, KEY_CLASS);
  luaL_argcheck(L, *key, 1, "the key has been freed");
  return *key;
}

static int key_gc(lua_State *L) {
  EVP_PKEY **key = luaL_checkudata(L, 1, KEY_CLASS);
  EVP_PKEY_free(*key);
  *key = NULL;
  return 0;
}

static int key_sign(lua_State *L) {
  size_t size;
  const char *message = luaL_checklstring(L, 2, &size);
  pl_scratch *scratch = pl_scratch_push(L);
  if (!pl_rsa_sign(check_key(L), message, size, &scratch->bytes))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not sign with this key");
  return pl_scratch_push_result(L, scratch);
}

static int key_verify(lua_State *L) {
  size_t size, signature_size;
  const char *message = luaL_checklstring(L, 2, &size), *signature = luaL_checklstring(L, 3, &signature_size);
  lua_pushboolean(L, pl_rsa_verify(check_key(L), message, size, signature, signature_size));
  return 1;
}

static int rsa_key(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"__gc", key_gc}, {"sign", key_sign}, {"verify", key_verify}, {NULL, NULL}};
  size_t length;
  const char *pem = luaL_checklstring(L, 1, &length);
  EVP_PKEY **key = lua_newuserdatauv(L, sizeof(EVP_PKEY *), 0);
  *key = NULL;
  pl_lua_class(L, KEY_CLASS, methods);
  lua_setmetatable(L, -2);
  bool is_private;
  *key = pl_rsa_read(pem, length, &is_private);
  if (!*key) return 0;
  lua_pushinteger(L, EVP_PKEY_bits(*key));
  lua_pushboolean(L, is_private);
  return 3;
}

void pl_open_ciphers(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"aes_ctr", aes_ctr}, {"rsa_key", rsa_key}, {"verify", verify}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
