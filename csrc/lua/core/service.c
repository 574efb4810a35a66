/* core.service: the adapter's methods. After the first arguments (store_call.h), each takes
 *
 *   (the service's options, request or nil, id, data)
 *
 * where `request` holds the arguments that a plain call lacks: see plumage.AdapterRequest in
 * adapter/call.lua. */
#include "adapter/collection.h"
#include "adapter/query_terms.h"
#include "adapter/result_size.h"
#include "lua/core/core.h"
#include "lua/core/store_call.h"
#include "lua/raise.h"

enum { SETTINGS = PL_FIRST_OWN_ARGUMENT, REQUEST, ID, DATA, ID_FIELD };

static void read_request(const pl_binding *binding) {
  lua_State *L = binding->L;
  pl_arguments *given = &binding->operation->given;
  int top = lua_gettop(L);
  lua_getfield(L, REQUEST, "allowed");
  given->allowed = pl_bind_value(binding, -1, PL_SLOT_ALLOWED, "operators", PL_AS_LIST);
  lua_getfield(L, REQUEST, "pipeline");
  given->pipeline = pl_bind_value(binding, -1, PL_SLOT_PIPELINE, "pipeline", PL_AS_LIST);
  lua_getfield(L, REQUEST, "query");
  given->query = pl_bind_value(binding, -1, PL_SLOT_QUERY, "query", PL_AS_GRAMMAR);
  lua_getfield(L, REQUEST, "default_limit");
  given->default_limit = (int64_t)lua_tonumber(L, -1);
  lua_getfield(L, REQUEST, "max_limit");
  given->max_limit = (int64_t)lua_tonumber(L, -1);
  lua_getfield(L, REQUEST, "max_result_size");
  if (lua_tonumber(L, -1) < INT32_MAX) pl_limit_result_size(binding->operation, (size_t)lua_tonumber(L, -1));
  lua_getfield(L, REQUEST, "from_client");
  given->from_client = lua_toboolean(L, -1);
  lua_getfield(L, REQUEST, "as_json");
  given->as_json = lua_toboolean(L, -1);
  lua_getfield(L, SETTINGS, "use_estimated_document_count");
  given->estimate_count = lua_toboolean(L, -1);
  pl_binding unlimited = *binding; /* a check may hold many whole records */
  unlimited.limits.max_size = INT32_MAX;
  lua_getfield(L, REQUEST, "check");
  given->check = pl_bind_value(&unlimited, -1, PL_SLOT_CHECK, "check", PL_AS_DATA);
  lua_settop(L, top);
}

static pl_binding bind_method(lua_State *L, pl_meaning data_meaning) {
  lua_settop(L, DATA);
  lua_getfield(L, SETTINGS, "id");
  pl_binding binding = pl_bind(L, ID_FIELD, ID_FIELD);
  pl_arguments *given = &binding.operation->given;
  lua_getfield(L, SETTINGS, "disable_objectify");
  given->objectify = !lua_toboolean(L, -1);
  lua_pop(L, 1);
  if (lua_istable(L, REQUEST)) read_request(&binding);
  given->id = pl_bind_value(&binding, ID, PL_SLOT_ID, "id", PL_AS_DATA);
  given->data = pl_bind_value(&binding, DATA, PL_SLOT_DATA, "data", data_meaning);
  return binding;
}

static const struct {
  const char *name;
  pl_planner plan;
  pl_meaning data_meaning;
} methods[] = {
    {"find", pl_plan_find, PL_AS_DATA},         {"get", pl_plan_get, PL_AS_DATA},
    {"create", pl_plan_create, PL_AS_RECORDS},  {"update", pl_plan_update, PL_AS_CHANGES},
    {"patch", pl_plan_patch, PL_AS_CHANGES},    {"remove", pl_plan_remove, PL_AS_DATA},
    {"read_all", pl_plan_read_all, PL_AS_DATA}, /* as a collection reads, but within max_result_size */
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
  lua_pushliteral(L, PL_STANDARD_OPERATORS);
  lua_setfield(L, -2, "STANDARD_OPERATORS");
}
