/* plumage.core.icu is a pointer to a pl_collator_factory, for the embedded store. */
#include "icu/collator.h"
#include "lua/compat.h"

PL_EXPORT int luaopen_plumage_core_icu(lua_State *L);

int luaopen_plumage_core_icu(lua_State *L) {
  lua_pushlightuserdata(L, (void *)&pl_icu_collators);
  return 1;
}
