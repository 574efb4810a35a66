/* Plumage inside a host program (docs/embedding.md). */
#ifndef PLUMAGE_H
#define PLUMAGE_H

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* Puts every module of Plumage in package.preload, so that `require` opens no file. None is loaded yet.
 * The state needs the base, package, coroutine, string, table and math libraries.
 *
 * It is a lua_CFunction that takes and returns nothing. It raises a Lua error if one of those libraries is
 * missing or memory runs out, so call it under lua_pcall to catch that.
 *
 * Nothing needs undoing: lua_close frees all that Plumage holds, and joins its threads. */
int plumage_preload(struct lua_State *L);

#ifdef __cplusplus
}
#endif

#endif
