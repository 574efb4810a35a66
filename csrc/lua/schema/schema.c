/* The module plumage.core.schema: compiles the rules of a JSON Schema, and validates values with them. */
#include "lua/raise.h"
#include "lua/schema/run.h"

/* A validation's budget is BASE_STEPS, plus an amount for each value in the data that grows with the
 * schema. */
enum { BASE_STEPS = 1000000, STEPS_PER_VALUE = 32, STEPS_PER_RULE = 4, MOST_RULES_COUNTED = 128 };

/* (program, operands, mode, value, steps?, progress?) -> true, value, steps; or false, failures, steps; or
 * after a pause nil, and the progress to pass in again.
 * Several validations share one budget by passing on the steps that are left. */
static int validate(lua_State *L) {
  const pl_program *program = luaL_checkudata(L, PL_PROGRAM_SLOT, PL_PROGRAM_CLASS);
  luaL_argcheck(L, program->count > 0, PL_PROGRAM_SLOT, "it has been collected");
  luaL_checktype(L, PL_OPERANDS_SLOT, LUA_TTABLE);
  int rules = program->count < MOST_RULES_COUNTED ? program->count : MOST_RULES_COUNTED;
  pl_run run = {
      .L = L,
      .rules = program->rules,
      .operands = PL_OPERANDS_SLOT,
      .mode = (unsigned)lua_tointeger(L, PL_MODE_SLOT),
      .steps = (int64_t)luaL_optnumber(L, PL_FAILURES_SLOT, BASE_STEPS),
      .steps_per_value = STEPS_PER_VALUE + STEPS_PER_RULE * rules,
  };
  lua_settop(L, PL_PROGRESS_SLOT);
  pl_run_start(&run);
  lua_pushvalue(L, PL_ROOT_SLOT);
  pl_place root = {.slot = lua_gettop(L)};
  pl_place_read(&run, &root);
  bool valid = pl_check(&run, 1, &root) && !run.stopped;
  if (run.paused) {
    lua_pushnil(L);
    lua_pushvalue(L, PL_PROGRESS_SLOT);
    return 2;
  }
  lua_pushboolean(L, valid);
  lua_pushvalue(L, valid ? root.slot : PL_FAILURES_SLOT);
  lua_pushnumber(L, (lua_Number)run.steps);
  return 3;
}

PL_EXPORT int luaopen_plumage_core_schema(lua_State *L);

int luaopen_plumage_core_schema(lua_State *L) {
  static const luaL_Reg functions[] = {{"program", pl_program_new}, {"validate", validate}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  lua_newtable(L);
  for (const pl_format *format = pl_formats; format->name; format++) {
    lua_pushboolean(L, true);
    lua_setfield(L, -2, format->name);
  }
  lua_setfield(L, -2, "formats");
  return 1;
}
