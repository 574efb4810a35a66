/* Temporary buffers in a userdata, so that a raised Lua error cannot leak them. One is reused from call to
 * call. */
#ifndef PLUMAGE_LUA_SCRATCH_H
#define PLUMAGE_LUA_SCRATCH_H

#include "base/base64.h"
#include "lua/compat.h"

typedef struct {
  pl_buffer bytes;   /* the caller's */
  pl_buffer members; /* for walk.h */
  void *kept;        /* a pl_shared that the caller reuses in its next call, or NULL */
  bool in_use;
} pl_scratch;

/* Pushes a scratch with empty buffers, which must stay on the stack while it is used.
 * A call made meanwhile, by a finalizer say, gets another. */
pl_scratch *pl_scratch_push(lua_State *L);

/* Frees the scratch for the next call. If an error skips this, the next call just allocates a new one. */
void pl_scratch_done(pl_scratch *scratch);

/* Pushes its bytes as a string, frees it, and returns 1. It raises if a write to them failed. */
int pl_scratch_push_result(lua_State *L, pl_scratch *scratch);

/* Pushes the bytes as base64 text. */
void pl_lua_push_base64(lua_State *L, const uint8_t *bytes, size_t size, pl_base64_variant variant);

#endif
