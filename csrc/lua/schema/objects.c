/* The keywords about an object's members, and defaults. */
#include "lua/schema/run.h"

static void push_member(const pl_run *run, const pl_rule *rule, const pl_place *place) {
  pl_run_push_operand(run, rule);
  lua_rawget(run->L, place->slot);
}

static bool is_blank(lua_State *L, int index) {
  if (lua_type(L, index) == LUA_TSTRING) return lua_rawlen(L, index) == 0;
  return lua_islightuserdata(L, index) && !lua_touserdata(L, index);
}

bool pl_fill_default(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  if (run->mode & (PL_MODE_PARTIAL | PL_MODE_TRIAL | PL_MODE_STORED)) return true;
  int top = lua_gettop(L), operand = top + 1, key = top + 2;
  pl_run_push_operand(run, rule);
  lua_rawgeti(L, operand, 1);
  lua_pushvalue(L, key);
  if (lua_istable(L, place->slot)) lua_rawget(L, place->slot);
  bool is_array = place->datum.kinds == PL_IS_ARRAY;
  bool is_absent = is_array ? (size_t)lua_tointeger(L, key) == place->datum.length + 1 : lua_isnil(L, -1);
  if (is_absent || (rule->count && is_blank(L, -1))) {
    lua_pushvalue(L, key);
    lua_rawgeti(L, operand, 2);
    lua_call(L, 0, 1);
    run->pause_at -= PL_CALL_TIME;
    pl_place_set(run, place);
    if (is_array && is_absent) place->datum.length++;
  }
  lua_settop(L, top);
  return true;
}

/* Whether the member on top of the stack is one that a patch takes away. */
static bool is_removed(const pl_run *run) {
  if (!(run->mode & PL_MODE_PATH)) return false;
  pl_place member = {.slot = lua_gettop(run->L)};
  pl_place_read(run, &member);
  return member.datum.kinds & PL_IS_REMOVED;
}

bool pl_check_required(pl_run *run, const pl_rule *rule, pl_place *place) {
  push_member(run, rule, place);
  bool valid = lua_isnil(run->L, -1) ? run->mode & PL_MODE_PARTIAL : !is_removed(run);
  lua_pop(run->L, 1);
  return valid || pl_run_fail(run, rule, place, 0);
}

bool pl_check_depends(pl_run *run, const pl_rule *rule, pl_place *place) {
  push_member(run, rule, place);
  bool is_present = !lua_isnil(run->L, -1) && !is_removed(run);
  lua_pop(run->L, 1);
  return !is_present || pl_check(run, rule->node, place);
}

/* Checks the member whose key is on top of the stack, if there is one. */
static bool check_key(pl_run *run, int node, pl_place *place) {
  lua_State *L = run->L;
  int key = lua_gettop(L);
  lua_pushvalue(L, key);
  lua_rawget(L, place->slot);
  if (!lua_isnil(L, -1)) return pl_check_member(run, node, place, key, 0);
  lua_pop(L, 1);
  return true;
}

bool pl_check_property(pl_run *run, const pl_rule *rule, pl_place *place) {
  pl_run_push_operand(run, rule);
  bool valid = check_key(run, rule->node, place);
  lua_pop(run->L, 1);
  return valid;
}

/* The next four act on the key on top of the stack. */

static bool key_matches(pl_run *run, const pl_rule *rule, const pl_place *place) {
  size_t length;
  const char *key = lua_tolstring(run->L, -1, &length);
  return pl_search(run, rule, place, key, length);
}

static bool is_known(pl_run *run, const pl_rule *rule, const pl_place *place, int known) {
  lua_pushvalue(run->L, -1);
  lua_rawget(run->L, known);
  bool found = lua_toboolean(run->L, -1);
  lua_pop(run->L, 1);
  for (; !found && rule->op != PL_OP_END; rule++)
    found = rule->op == PL_OP_MATCHING && key_matches(run, rule, place);
  return found;
}

static bool check_other(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  unsigned mode = run->mode;
  bool removes = rule->count && !(mode & PL_MODE_STORED);
  if (removes) run->mode |= PL_MODE_QUIET;
  bool valid = rule->node && check_key(run, rule->node, place);
  run->mode = mode;
  if (valid || (rule->node && !removes)) return valid;
  lua_pushvalue(L, -1);
  if (!removes) return pl_run_fail(run, rule, place, 1);
  lua_pushnil(L);
  pl_place_set(run, place);
  return true;
}

static bool check_name(pl_run *run, const pl_rule *rule, const pl_place *place) {
  lua_State *L = run->L;
  unsigned mode = run->mode;
  int failures_before = run->failures;
  pl_place name = *place;
  lua_pushvalue(L, -1);
  name.slot = lua_gettop(L);
  pl_place_read(run, &name);
  run->mode |= PL_MODE_TRIAL;
  bool valid = pl_check(run, rule->node, &name);
  run->mode = mode;
  lua_pop(L, 1);
  if (valid) return true;
  lua_pushvalue(L, -1);
  lua_pushinteger(L, run->failures - failures_before);
  return pl_run_fail(run, rule, place, 2);
}

/* additionalProperties, patternProperties and propertyNames. */
bool pl_check_members(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  int top = lua_gettop(L), known = top + 1, table = top + 2;
  bool valid = true;
  pl_run_push_operand(run, rule);
  lua_pushvalue(L, place->slot); /* iterate over the original: a change puts a copy in the slot */
  for (lua_pushnil(L); (valid || pl_run_goes_on(run)) && lua_next(L, table); run->steps--) {
    lua_pop(L, 1);
    if (lua_type(L, -1) != LUA_TSTRING)
      valid = pl_run_stop(run, rule, place, "keys");
    else if (rule->op == PL_OP_NAMES)
      valid &= check_name(run, rule, place);
    else if (rule->op == PL_OP_MATCHING)
      valid &= !key_matches(run, rule, place) || check_key(run, rule->node, place);
    else
      valid &= is_known(run, rule, place, known) || check_other(run, rule, place);
  }
  lua_settop(L, top);
  return valid;
}
