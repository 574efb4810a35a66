/* Lets a long validation pause between two items of a list, so that other tasks get a turn. LuaJIT cannot
 * yield through C, so a pause ends the run. The next run starts from the root again, and each list that was
 * being checked skips the items that have passed.
 *
 * The progress is a table whose keys are those lists. For each, it maps a rule and a mode (push_key) to {
 * position, the list as changed so far }. */
#include "lua/schema/run.h"

enum { STEPS_PER_SLICE = 400000, MODES = 2 * PL_MODE_TRIAL };
enum { POSITION = 1, CHANGED_LIST, STEPS_LEFT };

static int64_t get_number(lua_State *L, int table, int key) {
  lua_rawgeti(L, table, key);
  int64_t number = (int64_t)lua_tonumber(L, -1);
  lua_pop(L, 1);
  return number;
}

static void set_number(lua_State *L, int table, int key, int64_t number) {
  lua_pushnumber(L, (lua_Number)number);
  lua_rawseti(L, table, key);
}

/* The progress table also keeps the run's budget of steps, under these keys. */
enum { GRANTED = 1, STEPS_PER_VALUE };

void pl_run_start(pl_run *run) {
  bool resumes = lua_istable(run->L, PL_PROGRESS_SLOT);
  run->pause_at = run->mode & PL_MODE_MAY_PAUSE && !resumes ? STEPS_PER_SLICE : INT64_MAX;
  if (resumes) {
    run->steps = get_number(run->L, PL_PROGRESS_SLOT, GRANTED);
    run->steps_per_value = get_number(run->L, PL_PROGRESS_SLOT, STEPS_PER_VALUE);
  }
  run->granted = run->steps;
}

static void push_key(const pl_run *run, const pl_rule *rule) {
  lua_pushnumber(run->L, (lua_Number)rule->index * MODES + run->mode);
}

bool pl_resume_list(pl_run *run, const pl_rule *rule, pl_place *place, int *position) {
  lua_State *L = run->L;
  if (!lua_istable(L, PL_PROGRESS_SLOT)) return false;
  int top = lua_gettop(L), entry = top + 2;
  lua_pushvalue(L, place->slot);
  lua_rawget(L, PL_PROGRESS_SLOT);
  push_key(run, rule);
  if (lua_istable(L, top + 1)) lua_rawget(L, top + 1);
  bool found = lua_istable(L, entry);
  if (found) {
    *position = (int)get_number(L, entry, POSITION);
    lua_rawgeti(L, entry, CHANGED_LIST);
    if (lua_istable(L, -1)) {
      lua_replace(L, place->slot);
      place->changed = place->is_copy = true;
    }
    lua_rawgeti(L, entry, STEPS_LEFT);
  }
  /* The run paused in this list. The steps that were repeated to get back here are refunded, and the next
   * slice is at least as long as they were, so that repetition takes at most half of the time. */
  if (found && lua_isnumber(L, -1)) {
    int64_t repeated = run->granted - run->steps;
    run->steps = (int64_t)lua_tonumber(L, -1);
    run->pause_at = run->granted - run->steps + (repeated > STEPS_PER_SLICE ? repeated : STEPS_PER_SLICE);
  }
  lua_settop(L, top);
  return found;
}

void pl_save_list(pl_run *run, const pl_rule *rule, pl_place *place, int original, int position) {
  lua_State *L = run->L;
  int top = lua_gettop(L), by_rule = top + 1, entry = top + 3;
  lua_pushvalue(L, original);
  lua_rawget(L, PL_PROGRESS_SLOT);
  if (lua_isnil(L, by_rule)) {
    lua_newtable(L);
    lua_replace(L, by_rule);
    lua_pushvalue(L, original);
    lua_pushvalue(L, by_rule);
    lua_rawset(L, PL_PROGRESS_SLOT);
  }
  push_key(run, rule);
  lua_createtable(L, 3, 0);
  set_number(L, entry, POSITION, position);
  if (!lua_rawequal(L, original, place->slot)) {
    lua_pushvalue(L, place->slot);
    lua_rawseti(L, entry, CHANGED_LIST);
  }
  place->is_copy = false; /* so that later rules copy it, and leave the saved list alone */
  if (run->paused && !run->stopped) {
    set_number(L, entry, STEPS_LEFT, run->steps);
    run->stopped = true;
    run->steps = -1;
  }
  lua_rawset(L, by_rule);
  lua_settop(L, top);
}

void pl_run_pause(pl_run *run) {
  lua_State *L = run->L;
  /* The value has failed already, so stop instead of pausing. A stored record is checked to its end, since
   * the caller compares all of its errors. */
  if (run->failures > 0) {
    run->pause_at = INT64_MAX;
    if (run->mode & PL_MODE_STORED) return;
    run->stopped = true;
    run->steps = -1;
    return;
  }
  if (!lua_istable(L, PL_PROGRESS_SLOT)) {
    lua_newtable(L);
    lua_replace(L, PL_PROGRESS_SLOT);
  }
  set_number(L, PL_PROGRESS_SLOT, GRANTED, run->granted);
  set_number(L, PL_PROGRESS_SLOT, STEPS_PER_VALUE, run->steps_per_value);
  run->paused = true;
}
