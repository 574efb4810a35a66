/* A reference count, for objects that both Lua and worker threads hold. It must be the object's first
 * member. */
#ifndef PLUMAGE_BASE_SHARED_H
#define PLUMAGE_BASE_SHARED_H

#include <stdatomic.h>
#include <stddef.h>

#include "base/assert.h"

typedef struct {
  atomic_int references;
  void (*destroy)(void *object);
} pl_shared;

/* The caller holds the first reference. */
static inline void pl_shared_init(pl_shared *shared, void (*destroy)(void *object)) {
  atomic_init(&shared->references, 1);
  shared->destroy = destroy;
}

static inline void *pl_retain(void *object) {
  if (object) atomic_fetch_add_explicit(&((pl_shared *)object)->references, 1, memory_order_relaxed);
  return object;
}

static inline void pl_release(void *object) {
  pl_shared *shared = object;
  pl_assert(!shared || atomic_load(&shared->references) > 0);
  if (shared && atomic_fetch_sub_explicit(&shared->references, 1, memory_order_acq_rel) == 1)
    shared->destroy(object);
}

#endif
