/* items, additionalItems and contains. */
#include "base/number.h"
#include "lua/schema/run.h"

/* Checks the one item that a patch's path leads to. A key that is not a number, such as $[], stands for any
 * position. */
static bool check_item_on_path(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  int top = lua_gettop(L);
  lua_pushnil(L);
  if (!lua_next(L, place->slot)) return true;
  size_t length;
  int64_t position;
  const char *key = lua_tolstring(L, top + 1, &length);
  bool applies = !pl_parse_integer(key, length, &position) || position == rule->count ||
                 (rule->op == PL_OP_ITEMS && position > rule->count);
  bool valid = !applies || pl_check_member(run, rule->node, place, top + 1, 0);
  lua_settop(L, top);
  return valid;
}

bool pl_check_items(pl_run *run, const pl_rule *rule, pl_place *place) {
  if (place->datum.kinds & PL_IS_ITEM) return check_item_on_path(run, rule, place);
  int end = (int)place->datum.length;
  if (rule->op == PL_OP_ITEM && end > rule->count) end = rule->count + 1;
  bool valid = true;
  int passed = rule->count; /* every item before this position has passed */
  lua_pushvalue(run->L, place->slot);
  int original = lua_gettop(run->L);
  bool resumed = pl_resume_list(run, rule, place, &passed);
  for (int position = passed; position < end && !run->paused && (valid || pl_run_goes_on(run)); position++) {
    lua_rawgeti(run->L, place->slot, position + 1);
    valid &= pl_check_member(run, rule->node, place, 0, position) && !run->stopped;
    if (valid) passed++;
    if (run->granted - run->steps > run->pause_at && !run->stopped && (valid || run->failures > 0))
      pl_run_pause(run);
    valid &= !run->stopped;
  }
  if (resumed || run->paused) pl_save_list(run, rule, place, original, passed);
  lua_pop(run->L, 1);
  return valid && !run->stopped;
}

static bool find_item(pl_run *run, int node, pl_place *place, unsigned more_mode) {
  unsigned mode = run->mode;
  bool found = false;
  run->mode |= more_mode | PL_MODE_TRIAL;
  for (int position = 0; position < (int)place->datum.length && !found && !run->stopped; position++) {
    lua_rawgeti(run->L, place->slot, position + 1);
    found = pl_check_member(run, node, place, 0, position);
  }
  run->mode = mode;
  return found;
}

bool pl_check_contains(pl_run *run, const pl_rule *rule, pl_place *place) {
  if (find_item(run, rule->node, place, PL_MODE_QUIET)) return true;
  if (pl_run_goes_on(run)) find_item(run, rule->node, place, 0);
  return pl_run_fail(run, rule, place, 0);
}
