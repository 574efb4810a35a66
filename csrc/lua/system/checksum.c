#include "lua/system/checksum.h"
#include "bson/value.h"

#define FNV_OFFSET UINT64_C(14695981039346656037)
#define FNV_PRIME UINT64_C(1099511628211)
#define EXACT_IN_A_DOUBLE ((UINT64_C(1) << 53) - 1)

int pl_lua_checksum(lua_State *L) {
  uint64_t sum = (uint64_t)luaL_checknumber(L, 1);
  size_t left;
  const uint8_t *bytes = (const uint8_t *)luaL_checklstring(L, 2, &left);
  for (size_t size; left; bytes += size, left -= size) {
    size = left < PL_EMPTY_DOCUMENT_SIZE ? 0 : pl_load32(bytes);
    luaL_argcheck(L, size >= PL_EMPTY_DOCUMENT_SIZE && size <= left, 2, "not whole documents");
    uint64_t hash = FNV_OFFSET;
    for (size_t i = 0; i < size; i++) hash = (hash ^ bytes[i]) * FNV_PRIME;
    sum += hash ^ hash >> 32;
  }
  lua_pushnumber(L, (double)(sum & EXACT_IN_A_DOUBLE));
  return 1;
}
