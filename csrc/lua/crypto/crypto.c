/* plumage.core.crypto: what tokens, passwords and cursors need. */
#include <limits.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>

#include "base/base64.h"
#include "crypto/aes.h"
#include "crypto/bcrypt.h"
#include "crypto/rsa.h"
#include "crypto/signature.h"
#include "lua/job.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "os/process.h"

#define KEY_CLASS "plumage.rsa_key"

PL_EXPORT int luaopen_plumage_core_crypto(lua_State *L);

static int push_scratch(lua_State *L, pl_scratch *scratch) {
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, scratch->bytes.length ? (const char *)scratch->bytes.data : "", scratch->bytes.length);
  pl_scratch_done(scratch);
  return 1;
}

static int base64url_encode(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size);
  pl_lua_push_base64(L, (const uint8_t *)bytes, size, PL_BASE64URL);
  return 1;
}

static int base64url_decode(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  pl_scratch *scratch = pl_scratch_push(L);
  if (pl_base64_decode(&scratch->bytes, text, length, PL_BASE64URL)) return push_scratch(L, scratch);
  pl_scratch_done(scratch);
  lua_pushnil(L);
  return 1;
}

static int random_bytes(lua_State *L) {
  char bytes[PL_MOST_RANDOM_BYTES];
  lua_Integer count = luaL_checkinteger(L, 1);
  luaL_argcheck(L, count >= 0 && count <= PL_MOST_RANDOM_BYTES, 1, "from 0 to 256 bytes");
  if (!pl_random_bytes(bytes, (size_t)count))
    pl_lua_fail(L, PL_GENERAL_ERROR, "The system gave no random bytes");
  lua_pushlstring(L, bytes, (size_t)count);
  return 1;
}

static int equal(lua_State *L) {
  size_t size, other_size;
  const char *bytes = luaL_checklstring(L, 1, &size), *other = luaL_checklstring(L, 2, &other_size);
  lua_pushboolean(L, size == other_size && CRYPTO_memcmp(bytes, other, size) == 0);
  return 1;
}

static int hmac_sha256(lua_State *L) {
  size_t key_size, size;
  const char *key = luaL_checklstring(L, 1, &key_size), *message = luaL_checklstring(L, 2, &size);
  luaL_argcheck(L, key_size <= INT_MAX, 1, "too long");
  uint8_t digest[EVP_MAX_MD_SIZE];
  unsigned digest_size;
  if (!HMAC(EVP_sha256(), key, (int)key_size, (const uint8_t *)message, size, digest, &digest_size))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not compute an HMAC");
  lua_pushlstring(L, (const char *)digest, digest_size);
  return 1;
}

static int sha256(lua_State *L) {
  size_t size;
  const char *message = luaL_checklstring(L, 1, &size);
  uint8_t digest[EVP_MAX_MD_SIZE];
  unsigned digest_size;
  if (!EVP_Digest(message, size, digest, &digest_size, EVP_sha256(), NULL))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not compute a hash");
  lua_pushlstring(L, (const char *)digest, digest_size);
  return 1;
}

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
  return push_scratch(L, scratch);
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
  return push_scratch(L, scratch);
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

static int bcrypt_setting(lua_State *L) {
  char setting[CRYPT_GENSALT_OUTPUT_SIZE];
  if (!pl_bcrypt_setting((unsigned)luaL_checkinteger(L, 1), setting))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libxcrypt could not make a bcrypt salt");
  lua_pushstring(L, setting);
  return 1;
}

static int deliver_hash(lua_State *L, pl_job *job) {
  const char *hash = ((pl_bcrypt *)job)->hash;
  lua_pushstring(L, hash[0] ? hash : NULL);
  return 1;
}

static int bcrypt(lua_State *L) {
  size_t size;
  const char *password = luaL_checklstring(L, 1, &size), *setting = luaL_checkstring(L, 2);
  luaL_argcheck(L, strlen(password) == size, 1, "holds a NUL");
  pl_job_handle *handle = pl_lua_push_job(L, deliver_hash);
  handle->job = (pl_job *)pl_bcrypt_new(password, setting);
  if (!handle->job) pl_lua_fail_memory(L);
  return 1;
}

int luaopen_plumage_core_crypto(lua_State *L) {
  static const luaL_Reg functions[] = {{"aes_ctr", aes_ctr},
                                       {"base64url_decode", base64url_decode},
                                       {"base64url_encode", base64url_encode},
                                       {"bcrypt", bcrypt},
                                       {"bcrypt_setting", bcrypt_setting},
                                       {"equal", equal},
                                       {"hmac_sha256", hmac_sha256},
                                       {"random", random_bytes},
                                       {"rsa_key", rsa_key},
                                       {"sha256", sha256},
                                       {"verify", verify},
                                       {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
