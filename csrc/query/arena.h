/* An arena allocator: many allocations, freed all at once. All zeroes is an empty arena. */
#ifndef PLUMAGE_QUERY_ARENA_H
#define PLUMAGE_QUERY_ARENA_H

#include <stddef.h>

typedef struct {
  struct pl_arena_block *block; /* the newest */
  size_t used;                  /* of that block */
  size_t total;                 /* of all blocks */
} pl_arena;

/* Aligned for pointers and 64-bit numbers, and not zeroed. NULL if there is no memory. */
void *pl_arena_take(pl_arena *arena, size_t size);

/* Frees everything allocated since `mark`, which is an earlier copy of the arena struct. */
void pl_arena_rewind(pl_arena *arena, pl_arena mark);
void pl_arena_free(pl_arena *arena);

#endif
