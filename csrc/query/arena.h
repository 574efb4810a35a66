/* Memory that is given out piece by piece and taken back all at once. All zeroes is an empty arena. */
#ifndef PLUMAGE_QUERY_ARENA_H
#define PLUMAGE_QUERY_ARENA_H

#include <stddef.h>

typedef struct {
  struct pl_arena_block *block; /* the newest */
  size_t used;                  /* of that block */
  size_t total;                 /* of all blocks */
} pl_arena;

/* Aligned for any type, and not zeroed. NULL if there is no memory. */
void *pl_arena_take(pl_arena *arena, size_t size);

/* Takes everything back, but keeps a small block for reuse. */
void pl_arena_reset(pl_arena *arena);
void pl_arena_free(pl_arena *arena);

#endif
