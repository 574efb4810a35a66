/* Working memory that belongs to the collector, so that a raised error cannot leak it. */
#ifndef PLUMAGE_LUA_SCRATCH_H
#define PLUMAGE_LUA_SCRATCH_H

#include "base/buffer.h"
#include "lua/compat.h"

typedef struct {
  pl_buffer bytes;   /* the caller's */
  pl_buffer members; /* the table walk's */
  void *kept;        /* a pl_shared that the caller wants again next time, or NULL */
  bool in_use;
} pl_scratch;

/* Pushes a scratch with empty buffers, which must stay on the stack while it is used.
 * A call made meanwhile, by a finalizer say, gets another. */
pl_scratch *pl_scratch_push(lua_State *L);

/* Offers it to the next caller. Skipping this, as an error does, only costs an allocation. */
void pl_scratch_done(pl_scratch *scratch);

#endif
