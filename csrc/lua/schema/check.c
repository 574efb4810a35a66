/* Runs a node's rules on a value. */
#include "lua/schema/run.h"

enum { STEPS_PER_CALL = 4, STEPS_PER_COMPILE = 32, STEPS_PER_ITEM = 16, COMPILE_TIME = 512 };

static bool fail(pl_run *run, const pl_rule *rule, pl_place *place) {
  return pl_run_fail(run, rule, place, 0);
}

static bool check_all_of(pl_run *run, const pl_rule *rule, pl_place *place) {
  return pl_check(run, rule->node, place);
}

static bool call(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  run->steps -= STEPS_PER_CALL;
  run->pause_at -= PL_CALL_TIME;
  pl_run_push_operand(run, rule);
  lua_pushvalue(L, place->slot);
  lua_call(L, 1, 2);
  bool valid = lua_toboolean(L, -2);
  lua_remove(L, -2);
  if (!valid) return pl_run_fail(run, rule, place, 1);
  lua_isnil(L, -1) ? lua_pop(L, 1) : pl_place_replace(run, place);
  return true;
}

/* A keyword whose value is a $data reference. Lua follows the pointer and compiles the keyword for what it
 * finds. It returns a program, its operands and what it found; or only whether the value passes. */
static bool check_data(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  const pl_place *start = place;
  int up = rule->count;
  for (; up != 0 && start->parent; up--) start = start->parent;
  if (up > 0) return true;
  int top = lua_gettop(L);
  pl_run_push_operand(run, rule);
  lua_pushvalue(L, start->slot);
  start->key_slot ? lua_pushvalue(L, start->key_slot) : lua_pushinteger(L, start->position);
  lua_call(L, 2, 3);
  run->pause_at -= COMPILE_TIME;
  const pl_program *program = lua_touserdata(L, top + 1);
  bool valid =
      pl_run_spend(run, rule, place, STEPS_PER_COMPILE + pl_run_measure(run, top + 3, STEPS_PER_ITEM));
  if (!program) {
    valid = valid && (lua_toboolean(L, top + 1) || pl_run_fail(run, rule, place, 0));
  } else if (valid) {
    const pl_rule *rules = run->rules;
    int operands = run->operands;
    run->rules = program->rules, run->operands = top + 2;
    valid = pl_check(run, 1, place);
    run->rules = rules, run->operands = operands;
  }
  lua_settop(L, top);
  return valid;
}

static pl_rule_function *const functions[] = {
    [PL_OP_FAIL] = fail,
    [PL_OP_TYPE] = pl_check_type,
    [PL_OP_ENUM] = pl_check_enum,
    [PL_OP_NOT] = pl_check_not,
    [PL_OP_ANY_OF] = pl_check_branches,
    [PL_OP_ONE_OF] = pl_check_branches,
    [PL_OP_IF] = pl_check_if,
    [PL_OP_ALL_OF] = check_all_of,
    [PL_OP_RANGE] = pl_check_range,
    [PL_OP_SIZE] = pl_check_count,
    [PL_OP_MULTIPLE] = pl_check_multiple,
    [PL_OP_PATTERN] = pl_check_pattern,
    [PL_OP_FORMAT] = pl_check_format,
    [PL_OP_CONVERT] = pl_convert,
    [PL_OP_DAY] = pl_read_day,
    [PL_OP_ITEM] = pl_check_items,
    [PL_OP_ITEMS] = pl_check_items,
    [PL_OP_CONTAINS] = pl_check_contains,
    [PL_OP_UNIQUE] = pl_check_unique,
    [PL_OP_DEFAULT] = pl_fill_default,
    [PL_OP_REQUIRED] = pl_check_required,
    [PL_OP_DEPENDS] = pl_check_depends,
    [PL_OP_NAMES] = pl_check_members,
    [PL_OP_OTHERS] = pl_check_members,
    [PL_OP_PROPERTY] = pl_check_property,
    [PL_OP_MATCHING] = pl_check_members,
    [PL_OP_CALL] = call,
    [PL_OP_DATA] = check_data,
};

bool pl_check(pl_run *run, int node, pl_place *place) {
  const pl_rule *rule = &run->rules[node];
  if (!place->datum.kinds) return pl_run_stop(run, rule, place, "keys");
  /* Telling that a table is an array visited each of its keys, so those count as steps. */
  int64_t steps = place->datum.kinds == PL_IS_ARRAY ? 1 + (int64_t)place->datum.length : 1;
  if (!pl_run_spend(run, rule, place, steps) || !pl_run_descend(run, rule, place)) return false;
  bool valid = true;
  for (; rule->op != PL_OP_END; rule++, run->steps--) {
    if (!(rule->kinds & place->datum.kinds) || functions[rule->op](run, rule, place)) continue;
    valid = false;
    if (!pl_run_goes_on(run)) break;
  }
  run->depth--;
  return valid;
}

bool pl_check_member(pl_run *run, int node, pl_place *parent, int key_slot, int position) {
  lua_State *L = run->L;
  pl_place member = {.parent = parent, .slot = lua_gettop(L), .key_slot = key_slot, .position = position};
  pl_place_read(run, &member);
  bool valid = pl_check(run, node, &member);
  if (valid && member.changed && !run->stopped) {
    key_slot ? lua_pushvalue(L, key_slot) : lua_pushinteger(L, position + 1);
    lua_insert(L, -2);
    pl_place_set(run, parent);
  } else {
    lua_pop(L, 1);
  }
  return valid;
}
