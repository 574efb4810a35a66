/* A run's bookkeeping: its failures, its budget of steps, and the copy-on-write of the values that it
 * changes. */
#include "lua/schema/run.h"

enum { MOST_FAILURES = 1000, DEEPEST = 600, LEVELS_PER_CHECK = 4, SLOTS_PER_LEVEL = 16, STEPS_PER_BYTE = 16 };

/* A failure is its rule, its details, and as a list the keys that lead from the value back to the root. */
static void record(pl_run *run, const pl_rule *rule, const pl_place *place, int details) {
  lua_State *L = run->L;
  if (run->failures == 0) {
    lua_newtable(L);
    lua_replace(L, PL_FAILURES_SLOT);
  }
  lua_createtable(L, 2, 4);
  for (; details > 0; details--) {
    lua_insert(L, -2);
    lua_setfield(L, -2, details == 2 ? "second" : "detail");
  }
  lua_rawgeti(L, run->operands, -rule->index);
  lua_setfield(L, -2, "rule");
  if (run->mode & PL_MODE_TRIAL) {
    lua_pushboolean(L, true);
    lua_setfield(L, -2, "in_branch");
  }
  for (int count = 1; place->parent; place = place->parent, count++) {
    place->key_slot ? lua_pushvalue(L, place->key_slot) : lua_pushinteger(L, place->position);
    lua_rawseti(L, -2, count);
  }
  lua_rawseti(L, PL_FAILURES_SLOT, ++run->failures);
}

bool pl_run_fail(pl_run *run, const pl_rule *rule, const pl_place *place, int details) {
  if (run->mode & PL_MODE_QUIET || run->stopped || run->failures >= MOST_FAILURES)
    lua_pop(run->L, details);
  else
    record(run, rule, place, details);
  return false;
}

bool pl_run_stop(pl_run *run, const pl_rule *rule, const pl_place *place, const char *reason) {
  run->steps = -1;
  if (run->stopped) return false;
  run->stopped = true;
  run->failures = 0;
  record(run, rule, place, 0);
  lua_pushstring(run->L, reason);
  lua_setfield(run->L, PL_FAILURES_SLOT, "stopped");
  return false;
}

bool pl_run_goes_on(const pl_run *run) {
  return (run->mode & (PL_MODE_ALL_ERRORS | PL_MODE_QUIET)) == PL_MODE_ALL_ERRORS && !run->stopped &&
         run->failures < MOST_FAILURES;
}

bool pl_run_descend(pl_run *run, const pl_rule *rule, const pl_place *place) {
  if (run->depth % LEVELS_PER_CHECK == 0) luaL_checkstack(run->L, LEVELS_PER_CHECK * SLOTS_PER_LEVEL, NULL);
  if (run->depth == DEEPEST) return pl_run_stop(run, rule, place, "depth");
  run->depth++;
  return true;
}

/* Measures the value on top of the stack. A table counts once, however many others hold it. */
static int64_t measure(lua_State *L, int seen, int depth, int64_t steps_per_value) {
  int64_t steps = steps_per_value;
  if (lua_type(L, -1) == LUA_TSTRING) return steps + (int64_t)lua_rawlen(L, -1) * STEPS_PER_BYTE;
  if (!lua_istable(L, -1) || depth == PL_DEPTH_CEILING) return steps;
  luaL_checkstack(L, 4, NULL);
  lua_pushnil(L);
  if (!lua_next(L, -2)) return steps;
  lua_pop(L, 2);
  lua_pushvalue(L, -1);
  lua_rawget(L, seen);
  bool repeated = lua_toboolean(L, -1);
  lua_pop(L, 1);
  if (repeated) return steps;
  lua_pushvalue(L, -1);
  lua_pushboolean(L, true);
  lua_rawset(L, seen);
  for (lua_pushnil(L); lua_next(L, -2);) {
    steps += measure(L, seen, depth + 1, steps_per_value);
    lua_pop(L, 1);
    steps += measure(L, seen, PL_DEPTH_CEILING, 0);
  }
  return steps;
}

int64_t pl_run_measure(const pl_run *run, int slot, int64_t steps_per_value) {
  lua_State *L = run->L;
  lua_istable(L, slot) ? lua_newtable(L) : lua_pushnil(L);
  lua_pushvalue(L, slot);
  int64_t steps = measure(L, lua_gettop(L) - 1, 0, steps_per_value);
  lua_pop(L, 2);
  return steps;
}

/* Most validations end within their first budget of steps, and so never pay for measuring the data. */
bool pl_run_refill(pl_run *run, const pl_rule *rule, const pl_place *place) {
  if (run->stopped) return false;
  int64_t more = run->steps_per_value ? pl_run_measure(run, PL_ROOT_SLOT, run->steps_per_value) : 0;
  run->steps += more;
  run->granted += more;
  run->steps_per_value = 0;
  return run->steps >= 0 || pl_run_stop(run, rule, place, "work");
}

void pl_place_read(const pl_run *run, pl_place *place) {
  pl_datum_read(run->L, place->slot, &place->datum);
  if (run->mode & PL_MODE_PATH && luaL_getmetafield(run->L, place->slot, "__part")) {
    if (place->datum.kinds == PL_IS_OBJECT) place->datum.kinds = (unsigned)lua_tointeger(run->L, -1);
    lua_pop(run->L, 1);
  }
}

void pl_place_replace(const pl_run *run, pl_place *place) {
  lua_replace(run->L, place->slot);
  place->changed = true;
  place->is_copy = false;
  pl_place_read(run, place);
}

void pl_place_set(pl_run *run, pl_place *place) {
  lua_State *L = run->L;
  if (!place->is_copy) {
    bool is_array = place->datum.kinds == PL_IS_ARRAY, is_table = lua_istable(L, place->slot);
    lua_createtable(L, is_array ? (int)place->datum.length : 0, is_array ? 0 : 4);
    if (is_table) lua_pushnil(L);
    for (; is_table && lua_next(L, place->slot); run->steps--) {
      lua_pushvalue(L, -2);
      lua_insert(L, -2);
      lua_rawset(L, -4);
    }
    if (is_table && lua_getmetatable(L, place->slot)) lua_setmetatable(L, -2);
    lua_replace(L, place->slot);
    place->changed = place->is_copy = true;
  }
  lua_rawset(L, place->slot);
}
