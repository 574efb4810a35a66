#include "query/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/assert.h"

enum { FIRST_BLOCK = 960, LARGEST_SHARED_BLOCK = 256 * 1024, ALIGNMENT = 8 };

typedef struct pl_arena_block {
  struct pl_arena_block *older;
  size_t size;
  alignas(ALIGNMENT) uint8_t bytes[];
} block;

void *pl_arena_take(pl_arena *arena, size_t size) {
  if (size > SIZE_MAX / 2) return NULL;
  size = (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
  if (!arena->block || size > arena->block->size - arena->used) {
    size_t capacity = arena->total < LARGEST_SHARED_BLOCK ? arena->total + FIRST_BLOCK : LARGEST_SHARED_BLOCK;
    if (capacity < size) capacity = size;
    block *fresh = malloc(sizeof *fresh + capacity);
    if (!fresh) return NULL;
    *fresh = (block){arena->block, capacity};
    *arena = (pl_arena){fresh, 0, arena->total + capacity};
  }
  arena->used += size;
  return arena->block->bytes + arena->used - size;
}

void pl_arena_rewind(pl_arena *arena, pl_arena mark) {
  pl_assert(mark.total <= arena->total);
  while (arena->block != mark.block) {
    block *newest = arena->block;
    /* Keep the first block, to spare a malloc for each document. */
    if (!newest->older && newest->size == FIRST_BLOCK) {
      *arena = (pl_arena){newest, 0, FIRST_BLOCK};
      return;
    }
    arena->block = newest->older;
    free(newest);
  }
  *arena = mark;
}

void pl_arena_free(pl_arena *arena) {
  pl_arena_rewind(arena, (pl_arena){0});
  free(arena->block);
  *arena = (pl_arena){0};
}
