/* not, anyOf, oneOf and if. A subschema that is only tried leaves the value as it was. */
#include "lua/schema/run.h"

/* Checks the value in a place of its own, and leaves the result on top of the stack. */
static bool try_node(pl_run *run, int node, const pl_place *place, unsigned mode) {
  unsigned outer_mode = run->mode;
  pl_place trial = *place;
  lua_pushvalue(run->L, place->slot);
  trial.slot = lua_gettop(run->L);
  trial.is_copy = false;
  run->mode = mode | PL_MODE_TRIAL;
  bool valid = pl_check(run, node, &trial);
  run->mode = outer_mode;
  return valid;
}

/* Whether the value passes the condition of an `if` or a `not`. There `required` tests for a field instead of
 * demanding one, so it applies even to a patch. */
static bool holds(pl_run *run, int node, const pl_place *place) {
  bool valid = try_node(run, node, place, (run->mode | PL_MODE_QUIET) & ~PL_MODE_PARTIAL);
  lua_pop(run->L, 1);
  return valid;
}

bool pl_check_not(pl_run *run, const pl_rule *rule, pl_place *place) {
  return !holds(run, rule->node, place) || pl_run_fail(run, rule, place, 0);
}

bool pl_check_if(pl_run *run, const pl_rule *rule, pl_place *place) {
  const pl_rule *branch = holds(run, rule->node, place) ? rule + 1 : rule + 2;
  if (!branch->node || pl_check(run, branch->node, place)) return true;
  return run->mode & (PL_MODE_ALL_ERRORS | PL_MODE_TRIAL) && pl_run_fail(run, branch, place, 0);
}

/* Notes the branches that pass, from 1, until there are `enough`. The first one's result goes in `result`. */
static int find_passing(pl_run *run, const pl_rule *rule, const pl_place *place, unsigned mode, int enough,
                        int passing[2], int result) {
  int found = 0;
  for (int branch = 1; branch <= rule->count && found < enough; branch++) {
    bool passes = try_node(run, rule[branch].node, place, mode);
    passes &&found == 0 ? lua_replace(run->L, result) : lua_pop(run->L, 1);
    if (passes) passing[found++] = branch;
  }
  return found;
}

bool pl_check_branches(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  /* A patch is checked without `required`, so an object may pass several of oneOf's branches. One is
   * enough. */
  bool is_partial = run->mode & PL_MODE_PARTIAL && lua_istable(L, place->slot);
  int enough = rule->op == PL_OP_ONE_OF && !is_partial ? 2 : 1, found = 0, passing[2];
  unsigned mode = run->mode;
  lua_pushnil(L);
  int result = lua_gettop(L);

  /* A branch that takes a scalar as it is comes before one that would coerce it: "01234" stays text. */
  if (mode & PL_MODE_COERCE && !lua_istable(L, place->slot)) {
    unsigned exact = mode & ~(PL_MODE_COERCE | PL_MODE_COERCE_ARRAYS);
    found = find_passing(run, rule, place, exact | PL_MODE_QUIET, enough, passing, result);
    if (found) mode = exact;
  }
  if (!found) found = find_passing(run, rule, place, mode | PL_MODE_QUIET, enough, passing, result);
  /* A midnight passes both a "date-time" branch and a "date" branch (pl_read_day). Prefer the first. */
  if (found == 2 && place->datum.kinds == PL_IS_STRING)
    found =
        find_passing(run, rule, place, mode | PL_MODE_QUIET | PL_MODE_NO_DAYS, enough, passing, result) == 1
            ? 1
            : 2;
  if (found == 1) {
    lua_rawequal(L, result, place->slot) ? lua_pop(L, 1) : pl_place_replace(run, place);
    return true;
  }

  /* The keyword has failed, so run the branches again to record why. */
  if (!(mode & PL_MODE_QUIET)) found = find_passing(run, rule, place, mode, enough, passing, result);
  lua_pop(L, 1);
  for (int i = 0; i < found; i++) lua_pushinteger(L, passing[i] - 1);
  return pl_run_fail(run, rule, place, found);
}
