/* The walk over Lua tables that the BSON and JSON encoders share: it checks keys, depth and size, puts
 * members in their order, and names the path in errors. It raises. */
#ifndef PLUMAGE_LUA_WALK_H
#define PLUMAGE_LUA_WALK_H

#include "base/buffer.h"
#include "lua/values.h"

/* One step of the path to a value. These live on the C stack. */
typedef struct pl_step {
  const struct pl_step *parent; /* NULL at the root */
  const char *key;              /* NULL in an array. At the root it names the whole, for errors */
  size_t key_length;
  size_t index;      /* from 0 */
  const void *table; /* the table that holds the value, for finding cycles */
  int depth;
} pl_step;

typedef struct pl_walk {
  lua_State *L;
  pl_buffer *out, *members;
  int max_depth;
  size_t start, max_size; /* `out` may grow this far past `start` */
  /* Writes the value on top of the stack, with its key, and leaves it there. */
  void (*write)(struct pl_walk *walk, const pl_step *step);
  bool keeps_stored_order; /* see stored_order.h */
} pl_walk;

/* These raise a BadRequest that starts with the value's path. */
_Noreturn void pl_walk_fail(const pl_walk *walk, const pl_step *step, const char *problem);
_Noreturn void pl_walk_fail_depth(const pl_walk *walk, const pl_step *step);
_Noreturn void pl_walk_fail_size(const pl_walk *walk, const pl_step *step);

/* These five act on the value on top of the stack, which `step` leads to. */
_Noreturn void pl_walk_fail_type(const pl_walk *walk, const pl_step *step);
const char *pl_walk_text(const pl_walk *walk, const pl_step *step, size_t *length);
pl_lua_shape pl_walk_shape(const pl_walk *walk, const pl_step *step, size_t *length);
void pl_walk_items(pl_walk *walk, const pl_step *step, size_t length);
void pl_walk_members(pl_walk *walk, const pl_step *step);

static inline void pl_walk_check_size(const pl_walk *walk, const pl_step *step) {
  if (walk->out->failed || walk->members->failed || walk->out->length - walk->start > walk->max_size)
    pl_walk_fail_size(walk, step);
}

/* Reads an optional nesting limit from an argument. */
int pl_lua_opt_depth(lua_State *L, int index);

#endif
