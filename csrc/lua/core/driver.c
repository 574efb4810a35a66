/* core.driver: the calls of a collection, a cursor and a session. After the first arguments (store_call.h),
 * each takes (filter, data, pipeline), except for those that have a function of their own here. */
#include "adapter/collection.h"
#include "lua/core/core.h"
#include "lua/core/store_call.h"
#include "lua/raise.h"

enum { SESSION = 3, FILTER = PL_FIRST_OWN_ARGUMENT, DATA, PIPELINE };
enum { CURSOR = FILTER, WRITES = FILTER, BYTES = FILTER, AS_BYTES = DATA };

static const struct {
  const char *name;
  pl_planner plan;
  pl_meaning data_meaning;
  bool needs_session;
} calls[] = {
    {"read_all", pl_plan_read_all, PL_AS_DATA, false},
    {"open_cursor", pl_plan_open_cursor, PL_AS_DATA, false},
    {"count", pl_plan_count, PL_AS_DATA, false},
    {"estimate_count", pl_plan_estimate_count, PL_AS_DATA, false},
    {"explain", pl_plan_explain, PL_AS_DATA, false},
    {"distinct", pl_plan_distinct, PL_AS_DATA, false},
    {"insert", pl_plan_insert, PL_AS_RECORDS, false},
    {"write_one", pl_plan_write_one, PL_AS_CHANGES, false},
    {"write_many", pl_plan_write_many, PL_AS_CHANGES, false},
    {"find_and_modify", pl_plan_find_and_modify, PL_AS_CHANGES, false},
    {"create_index", pl_plan_create_index, PL_AS_SORT, false},
    {"drop", pl_plan_drop, PL_AS_DATA, false},
    {"list_indexes", pl_plan_list_indexes, PL_AS_DATA, false},
    {"drop_index", pl_plan_drop_index, PL_AS_DATA, false},
    {"rename", pl_plan_rename, PL_AS_DATA, false},
    {"list_collections", pl_plan_list_collections, PL_AS_DATA, false},
    {"drop_database", pl_plan_drop_database, PL_AS_DATA, false},
    {"read_changes", pl_plan_read_changes, PL_AS_GRAMMAR, false},
    {"start_history", pl_plan_start_history, PL_AS_GRAMMAR, false},
    {"command", pl_plan_command, PL_AS_GRAMMAR, false},
    {"backup", pl_plan_backup, PL_AS_DATA, false},
    {"begin", pl_plan_begin, PL_AS_DATA, true},
    {"commit", pl_plan_commit, PL_AS_DATA, true},
    {"abort", pl_plan_abort, PL_AS_DATA, true},
};

static int call_driver(lua_State *L) {
  lua_Integer which = lua_tointeger(L, lua_upvalueindex(1));
  if (calls[which].needs_session) pl_lua_check_handle(L, SESSION, PL_HANDLE_SESSION);
  pl_binding binding = pl_bind(L, PIPELINE, 0);
  pl_arguments *given = &binding.operation->given;
  pl_meaning meaning = calls[which].data_meaning;
  given->query = pl_bind_value(&binding, FILTER, PL_SLOT_QUERY, "filter", PL_AS_GRAMMAR);
  given->data = pl_bind_value(&binding, DATA, PL_SLOT_DATA, meaning == PL_AS_SORT ? "keys" : "data", meaning);
  given->pipeline = pl_bind_value(&binding, PIPELINE, PL_SLOT_PIPELINE, "pipeline", PL_AS_LIST);
  return pl_bind_run(&binding, calls[which].plan);
}

/* Takes a cursor, and whether to leave the rows as BSON. */
static int fetch(lua_State *L) {
  pl_binding binding = pl_bind(L, AS_BYTES, 0);
  binding.operation->call.cursor = pl_retain(pl_lua_check_handle(L, CURSOR, PL_HANDLE_CURSOR)->object);
  return pl_bind_run(&binding, lua_toboolean(L, AS_BYTES) ? pl_plan_fetch_bytes : pl_plan_fetch);
}

/* Takes BSON documents, laid end to end. */
static int insert_bytes(lua_State *L) {
  size_t length;
  const uint8_t *bytes = (const uint8_t *)luaL_checklstring(L, BYTES, &length);
  luaL_argcheck(L, length <= INT32_MAX / 2, BYTES, "more than 1 GiB");
  pl_binding binding = pl_bind(L, BYTES, 0);
  pl_buffer *out = pl_slot_begin(binding.operation, PL_SLOT_DATA);
  pl_begin(out);
  for (size_t at = 0, index = 0, size; at < length; at += size) {
    size = length - at < PL_EMPTY_DOCUMENT_SIZE ? 0 : pl_load32(bytes + at);
    luaL_argcheck(L, size >= PL_EMPTY_DOCUMENT_SIZE && size <= length - at, BYTES, "not whole documents");
    pl_put_item(out, index++, pl_document_at(bytes + at));
  }
  if (!pl_slot_end(binding.operation, PL_SLOT_DATA, &binding.operation->given.data)) pl_lua_fail_memory(L);
  binding.operation->given.data.type = PL_ARRAY;
  return pl_bind_run(&binding, pl_plan_insert_quietly);
}

/* Encodes the write on top of the stack, each part as the call for a single write would. */
static void put_write(const pl_binding *binding, pl_buffer *out) {
  static const struct {
    const char *name;
    pl_meaning meaning;
  } parts[] = {{"document", PL_AS_DATA},
               {"filter", PL_AS_GRAMMAR},
               {"update", PL_AS_CHANGES},
               {"many", PL_AS_DATA},
               {"options", PL_AS_GRAMMAR}};
  lua_State *L = binding->L;
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
    lua_getfield(L, -1, parts[i].name);
    pl_put(out, parts[i].name,
           pl_bind_value(binding, lua_gettop(L), PL_SLOT_STEP_VALUE, parts[i].name, parts[i].meaning));
    lua_pop(L, 1);
  }
}

/* Takes a list of writes, as the store's method does. */
static int bulk_write(lua_State *L) {
  luaL_checktype(L, WRITES, LUA_TTABLE);
  pl_binding binding = pl_bind(L, WRITES, 0);
  pl_buffer *out = pl_slot_begin(binding.operation, PL_SLOT_DATA);
  pl_begin(out);
  for (int index = 0; lua_rawgeti(L, WRITES, index + 1), lua_istable(L, -1); index++) {
    size_t start = pl_begin_item(out, PL_DOCUMENT, (size_t)index);
    put_write(&binding, out);
    pl_end(out, start);
    lua_pop(L, 1);
    if (out->length > INT32_MAX / 2) pl_lua_fail(L, PL_BAD_REQUEST, "A bulk_write takes at most 1 GiB");
  }
  lua_pop(L, 1);
  if (!pl_slot_end(binding.operation, PL_SLOT_DATA, &binding.operation->given.data)) pl_lua_fail_memory(L);
  return pl_bind_run(&binding, pl_plan_bulk_write);
}

void pl_open_driver(lua_State *L) {
  lua_newtable(L);
  for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
    lua_pushinteger(L, (lua_Integer)i);
    lua_pushcclosure(L, call_driver, 1);
    lua_setfield(L, -2, calls[i].name);
  }
  lua_pushcfunction(L, fetch);
  lua_setfield(L, -2, "fetch");
  lua_pushcfunction(L, insert_bytes);
  lua_setfield(L, -2, "insert_bytes");
  lua_pushcfunction(L, bulk_write);
  lua_setfield(L, -2, "bulk_write");
  lua_setfield(L, -2, "driver");
}
