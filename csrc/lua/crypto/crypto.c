/* plumage.core.crypto: what tokens, passwords and cursors need. */
#include "base/base64.h"
#include "crypto/bcrypt.h"
#include "crypto/digest.h"
#include "lua/crypto/ciphers.h"
#include "lua/job.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "os/process.h"

PL_EXPORT int luaopen_plumage_core_crypto(lua_State *L);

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
  if (pl_base64_decode(&scratch->bytes, text, length, PL_BASE64URL))
    return pl_scratch_push_result(L, scratch);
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
  volatile uint8_t differences = size != other_size; /* volatile, so that the loop cannot stop early */
  for (size_t i = 0; size == other_size && i < size; i++) differences |= (uint8_t)(bytes[i] ^ other[i]);
  lua_pushboolean(L, !differences);
  return 1;
}

static int hmac_sha256(lua_State *L) {
  size_t key_size, size;
  const char *key = luaL_checklstring(L, 1, &key_size), *message = luaL_checklstring(L, 2, &size);
  uint8_t digest[PL_SHA256_SIZE];
  if (!pl_hmac_sha256(key, key_size, message, size, digest))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not compute an HMAC");
  lua_pushlstring(L, (const char *)digest, sizeof digest);
  return 1;
}

static int sha256(lua_State *L) {
  size_t size;
  const char *message = luaL_checklstring(L, 1, &size);
  uint8_t digest[PL_SHA256_SIZE];
  if (!pl_sha256(message, size, digest))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not compute a hash");
  lua_pushlstring(L, (const char *)digest, sizeof digest);
  return 1;
}

static int bcrypt_setting(lua_State *L) {
  char setting[PL_BCRYPT_SETTING_LENGTH + 1];
  if (!pl_bcrypt_setting((unsigned)luaL_checkinteger(L, 1), setting))
    pl_lua_fail(L, PL_GENERAL_ERROR, "The system gave no random bytes");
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
  static const luaL_Reg functions[] = {{"base64url_decode", base64url_decode},
                                       {"base64url_encode", base64url_encode},
                                       {"bcrypt", bcrypt},
                                       {"bcrypt_setting", bcrypt_setting},
                                       {"equal", equal},
                                       {"hmac_sha256", hmac_sha256},
                                       {"random", random_bytes},

                                       {"sha256", sha256},

                                       {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  pl_open_ciphers(L);
  return 1;
}
