/* core.service: the adapter's methods. After the first arguments (operation.h), each takes
 *
 *   (id_field, extras or nil, query, id, data, default_limit, max_limit)
 *
 * where `extras` holds what most calls do without: allowed, pipeline, disable_objectify, estimate_count. */
#include "lua/core/core.h"
#include "lua/core/operation.h"
#include "lua/raise.h"

enum { ID_FIELD = PL_FIRST_OWN_ARGUMENT, EXTRAS, QUERY, ID, DATA, DEFAULT_LIMIT, MAX_LIMIT };

static void read_extras(const pl_binding *binding) {
  lua_State *L = binding->L;
  pl_arguments *given = &binding->operation->given;
  lua_getfield(L, EXTRAS, "allowed");
  given->allowed = pl_bind_value(binding, -1, PL_SLOT_ALLOWED, "operators", PL_AS_LIST);
  lua_getfield(L, EXTRAS, "pipeline");
  given->pipeline = pl_bind_value(binding, -1, PL_SLOT_PIPELINE, "pipeline", PL_AS_LIST);
  lua_getfield(L, EXTRAS, "disable_objectify");
  given->objectify = !lua_toboolean(L, -1);
  lua_getfield(L, EXTRAS, "estimate_count");
  given->estimate_count = lua_toboolean(L, -1);
  lua_pop(L, 4);
}

static pl_binding bind_method(lua_State *L, pl_meaning data_meaning) {
  pl_binding binding = pl_bind(L, MAX_LIMIT, ID_FIELD);
  pl_arguments *given = &binding.operation->given;
  given->objectify = true;
  if (lua_istable(L, EXTRAS)) read_extras(&binding);
  given->query = pl_bind_value(&binding, QUERY, PL_SLOT_QUERY, "query", PL_AS_GRAMMAR);
  given->id = pl_bind_value(&binding, ID, PL_SLOT_ID, "id", PL_AS_DATA);
  given->data = pl_bind_value(&binding, DATA, PL_SLOT_DATA, "data", data_meaning);
  given->default_limit = (int64_t)lua_tonumber(L, DEFAULT_LIMIT);
  given->max_limit = (int64_t)lua_tonumber(L, MAX_LIMIT);
  return binding;
}

static const struct {
  const char *name;
  pl_planner plan;
  pl_meaning data_meaning;
} methods[] = {
    {"find", pl_plan_find, PL_AS_DATA},        {"get", pl_plan_get, PL_AS_DATA},
    {"create", pl_plan_create, PL_AS_RECORDS}, {"update", pl_plan_update, PL_AS_CHANGES},
    {"patch", pl_plan_patch, PL_AS_CHANGES},   {"remove", pl_plan_remove, PL_AS_DATA},
};

static int call_method(lua_State *L) {
  lua_Integer which = lua_tointeger(L, lua_upvalueindex(1));
  pl_binding binding = bind_method(L, methods[which].data_meaning);
  return pl_bind_run(&binding, methods[which].plan);
}

/* Runs nothing. Its upvalue says whether to describe the find as a pipeline. */
static int describe(lua_State *L) {
  pl_binding binding = bind_method(L, PL_AS_DATA);
  pl_value description;
  if (!pl_describe_find(binding.operation, lua_toboolean(L, lua_upvalueindex(1)), &description))
    pl_lua_raise(L, &binding.operation->error);
  lua_pushnil(L);
  pl_lua_push_ordered_bson(L, description);
  pl_bind_done(&binding);
  return 2;
}

void pl_open_service(lua_State *L) {
  lua_newtable(L);
  for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
    lua_pushinteger(L, (lua_Integer)i);
    lua_pushcclosure(L, call_method, 1);
    lua_setfield(L, -2, methods[i].name);
  }
  for (int as_pipeline = 0; as_pipeline <= 1; as_pipeline++) {
    lua_pushboolean(L, as_pipeline);
    lua_pushcclosure(L, describe, 1);
    lua_setfield(L, -2, as_pipeline ? "describe_pipeline" : "describe_find");
  }
  lua_setfield(L, -2, "service");
}
