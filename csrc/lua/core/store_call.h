/* Binds a call from Lua to an operation on a store. Every such call takes the same first arguments:
 *
 *   (store, collection, session or nil, in_place, options or nil, ...)
 *
 * and answers in one of three ways: `nil, results...`; `job`, whose result() answers likewise once it has
 * run; or `true`, which asks for the same call again. */
#ifndef PLUMAGE_LUA_CORE_STORE_CALL_H
#define PLUMAGE_LUA_CORE_STORE_CALL_H

#include "adapter/service.h"
#include "lua/handle.h"
#include "lua/scratch.h"

enum { PL_FIRST_OWN_ARGUMENT = 6 };

typedef struct {
  lua_State *L;
  pl_operation *operation; /* owned by the scratch */
  pl_scratch *scratch;
  pl_limits limits;
} pl_binding;

/* Reads the first arguments, and the id field's name if `id_field_index` is not 0. It pushes the scratch. */
pl_binding pl_bind(lua_State *L, int argument_count, int id_field_index);

/* Encodes an argument into a slot. */
pl_value pl_bind_value(const pl_binding *binding, int index, pl_slot slot, const char *name,
                       pl_meaning meaning);

/* Plans and runs the operation, and answers. */
int pl_bind_run(const pl_binding *binding, pl_planner plan);

/* Releases the binding, for a caller that does not call pl_bind_run. */
void pl_bind_done(const pl_binding *binding);

#endif
