#include "lua/core/store_call.h"

#include <stdio.h>

#include "adapter/result_size.h"
#include "lua/core/direct_json.h"
#include "lua/job.h"
#include "lua/raise.h"

enum { STORE = 1, COLLECTION, SESSION, IN_PLACE, OPTIONS };
_Static_assert(OPTIONS + 1 == PL_FIRST_OWN_ARGUMENT, "a call's own arguments follow the common ones");
enum { SLICE_BYTES = 256 * 1024 };

static size_t add_name(lua_State *L, int index, pl_buffer *names) {
  size_t length, start = names->length;
  const char *name = luaL_checklstring(L, index, &length);
  pl_buffer_add(names, name, length + 1);
  if (names->failed) pl_lua_fail_memory(L);
  return start;
}

pl_binding pl_bind(lua_State *L, int argument_count, int id_field_index) {
  lua_settop(L, argument_count);
  const pl_handle *store = pl_lua_check_handle(L, STORE, PL_HANDLE_STORE);
  pl_scratch *scratch = pl_scratch_push(L);
  if (!scratch->kept) scratch->kept = pl_operation_new();
  pl_operation *operation = scratch->kept;
  if (!operation) pl_lua_fail_memory(L);
  pl_binding binding = {L, operation, scratch, store->limits};

  pl_buffer *names = pl_slot_begin(operation, PL_SLOT_NAMES);
  add_name(L, COLLECTION, names);
  size_t id_field = id_field_index ? add_name(L, id_field_index, names) : 0;
  operation->given.id_field = (const char *)names->data + id_field;
  operation->call.collection = (const char *)names->data;
  operation->call.in_place = lua_toboolean(L, IN_PLACE);
  if (lua_toboolean(L, OPTIONS)) {
    pl_value options = pl_bind_value(&binding, OPTIONS, PL_SLOT_OPTIONS, "options", PL_AS_GRAMMAR);
    if (!pl_operation_set_options(operation, options)) pl_lua_raise(L, &operation->error);
  }
  return binding;
}

pl_value pl_bind_value(const pl_binding *binding, int index, pl_slot slot, const char *name,
                       pl_meaning meaning) {
  if (lua_isnil(binding->L, index)) return (pl_value){0};
  pl_buffer *out = pl_slot_begin(binding->operation, slot);
  return pl_lua_to_bson(binding->L, index,
                        &(pl_encoding){name, meaning, binding->limits, out, &binding->scratch->members});
}

void pl_bind_done(const pl_binding *binding) {
  pl_operation_reset(binding->operation);
  pl_scratch_done(binding->scratch);
}

static void set_integer(lua_State *L, const char *name, int64_t value) {
  pl_lua_push_integer(L, value);
  lua_setfield(L, -2, name);
}

static void push_first_row(lua_State *L, const pl_rows *rows) {
  pl_value row = {0};
  pl_rows_next(rows, &row);
  pl_lua_push_bson(L, row, PL_DEPTH_CEILING);
}

static void push_rows(lua_State *L, const pl_rows *rows) {
  pl_lua_push_array(L, (int)rows->count);
  int count = 0;
  for (pl_value row = {0}; pl_rows_next(rows, &row);) {
    pl_lua_push_bson(L, row, PL_DEPTH_CEILING);
    lua_rawseti(L, -2, ++count);
  }
}

static void push_ordered_rows(lua_State *L, const pl_rows *rows) {
  pl_lua_push_array(L, (int)rows->count);
  int count = 0;
  for (pl_value row = {0}; pl_rows_next(rows, &row);) {
    pl_lua_push_ordered_bson(L, row);
    lua_rawseti(L, -2, ++count);
  }
}

/* A list of errors, each with the `index` of its write, from 1. */
static void push_failures(lua_State *L, const pl_rows *failures) {
  pl_lua_push_array(L, (int)failures->count);
  int count = 0;
  for (pl_value row = {0}; pl_rows_next(failures, &row);) {
    pl_error error;
    pl_set_error(&error, (pl_error_kind)pl_integer(pl_get(row, "kind")), "%s",
                 pl_string(pl_get(row, "message")));
    error.code = (int32_t)pl_integer(pl_get(row, "code"));
    snprintf(error.field, sizeof error.field, "%s", pl_string(pl_get(row, "field")));
    pl_lua_push_error(L, &error);
    set_integer(L, "index", pl_integer(pl_get(row, "index")) + 1);
    lua_rawseti(L, -2, ++count);
  }
}

/* The rows and the report. An error goes into the report, for Lua to complete and raise. */
static void push_report(lua_State *L, const pl_operation *operation) {
  const pl_write_report *report = &operation->report;
  push_rows(L, &operation->rows);
  lua_createtable(L, 0, 7);
  set_integer(L, "inserted", report->inserted);
  set_integer(L, "matched", report->matched);
  set_integer(L, "modified", report->modified);
  set_integer(L, "deleted", report->deleted);
  push_rows(L, &report->upserts);
  lua_setfield(L, -2, "upserts");
  push_failures(L, &report->failures);
  lua_setfield(L, -2, "failures");
  if (operation->error.kind == PL_OK) return;
  pl_lua_push_error(L, &operation->error);
  lua_setfield(L, -2, "error");
}

/* Appends the next slice of the rows to a list, and returns whether any remain. Its upvalues are the rows, as
 * a string, and the offset of the next. */
static int append_slice(lua_State *L) {
  size_t length, at = (size_t)lua_tointeger(L, lua_upvalueindex(2)), slice_end = at + SLICE_BYTES;
  const uint8_t *bytes = (const uint8_t *)lua_tolstring(L, lua_upvalueindex(1), &length);
  luaL_checktype(L, 1, LUA_TTABLE);
  for (int count = (int)lua_rawlen(L, 1); at < length && at < slice_end; at += pl_load32(bytes + at)) {
    pl_lua_push_bson(L, pl_document_at(bytes + at), PL_DEPTH_CEILING);
    lua_rawseti(L, 1, ++count);
  }
  lua_pushinteger(L, (lua_Integer)at);
  lua_replace(L, lua_upvalueindex(2));
  lua_pushboolean(L, at < length);
  return 1;
}

/* Converting a client's large result to Lua at once would hold up other tasks. So the list is returned empty,
 * followed by a function (append_slice) that Lua calls until the list is full. */
static bool comes_in_slices(const pl_operation *operation) {
  return pl_max_result_size(operation) && operation->rows.bytes.length > SLICE_BYTES;
}

static void push_bytes(lua_State *L, const pl_rows *rows) {
  lua_pushlstring(L, rows->bytes.length ? (const char *)rows->bytes.data : "", rows->bytes.length);
}

static void push_filler(lua_State *L, const pl_rows *rows) {
  push_bytes(L, rows);
  lua_pushinteger(L, 0);
  lua_pushcclosure(L, append_slice, 2);
}

/* Pushes a list or a page. If its list is left empty, the function that fills it follows. */
static void push_found(lua_State *L, const pl_operation *operation, bool left_empty) {
  bool is_page = operation->plan.result == PL_RESULT_PAGE;
  if (is_page) {
    lua_createtable(L, 0, 4);
    set_integer(L, "total", operation->total);
    set_integer(L, "limit", operation->plan.limit);
    set_integer(L, "skip", operation->plan.skip);
  }
  left_empty ? pl_lua_push_array(L, 0) : push_rows(L, &operation->rows);
  if (is_page) lua_setfield(L, -2, "data");
  if (left_empty) push_filler(L, &operation->rows);
}

/* Pushes a plumage.EncodedResult (see service/direct_json.lua), if the caller wants one and it can be made.
 */
static bool push_encoded(lua_State *L, pl_operation *operation) {
  if (!operation->given.as_json || operation->rows.bytes.length > SLICE_BYTES) return false;
  if (!pl_lua_push_direct_json(L, operation)) return false;
  lua_createtable(L, 0, 3);
  lua_insert(L, -2);
  lua_setfield(L, -2, "json");
  push_found(L, operation, true);
  lua_setfield(L, -3, "append_rows");
  lua_setfield(L, -2, "result");
  return true;
}

static void push_results(lua_State *L, pl_operation *operation) {
  switch (operation->plan.result) {
    case PL_RESULT_NONE: break;
    case PL_RESULT_RECORD: push_first_row(L, &operation->rows); break;
    case PL_RESULT_LIST:
    case PL_RESULT_PAGE:
      if (!push_encoded(L, operation)) push_found(L, operation, comes_in_slices(operation));
      break;
    case PL_RESULT_INDEXES: push_ordered_rows(L, &operation->rows); break;
    case PL_RESULT_REPORT: push_report(L, operation); break;
    case PL_RESULT_TOTAL: pl_lua_push_integer(L, operation->total); break;
    case PL_RESULT_WRITTEN:
      lua_createtable(L, 0, 3);
      set_integer(L, "matched_count", operation->written.matched);
      set_integer(L, "modified_count", operation->written.modified);
      push_first_row(L, &operation->written.upserted);
      break;
    case PL_RESULT_CURSOR:
      pl_lua_push_handle(L, PL_HANDLE_CURSOR)->object = pl_retain(operation->opened);
      break;
    case PL_RESULT_BYTES:
      lua_createtable(L, 0, 2);
      set_integer(L, "count", (int64_t)operation->rows.count);
      push_bytes(L, &operation->rows);
      lua_setfield(L, -2, "bytes");
      lua_pushboolean(L, operation->exhausted);
      break;
    case PL_RESULT_BATCH:
      push_rows(L, &operation->rows);
      lua_pushboolean(L, operation->exhausted);
      break;
  }
}

/* Loads ICU for the store. If the build has none, it sets the operation's error and returns false. */
static bool load_collation(lua_State *L, pl_operation *operation) {
  pl_store *store = operation->call.store;
  lua_getglobal(L, "require");
  lua_pushliteral(L, "plumage.core.icu");
  const pl_collator_factory *factory = lua_pcall(L, 1, 1, 0) == 0 ? lua_touserdata(L, -1) : NULL;
  lua_pop(L, 1);
  if (factory) atomic_store(&store->collators, factory);
  return factory ||
         pl_fail(&operation->error, PL_NOT_IMPLEMENTED, "collation needs a build with PLUMAGE_ICU");
}

/* Releasing a session's last reference rolls its transaction back. So an operation releases its session
 * before any Lua call that may run out of memory, which would leave that to the garbage collector. */
static void drop_session(pl_operation *operation) {
  pl_release(operation->call.session);
  operation->call.session = NULL;
}

static void take_session(lua_State *L, pl_operation *operation) {
  if (lua_toboolean(L, SESSION))
    operation->call.session = pl_retain(pl_lua_check_handle(L, SESSION, PL_HANDLE_SESSION)->object);
}

/* Pushes the answer and returns how many values it has, or pushes the error and returns -1. */
static int push_answer(lua_State *L, pl_operation *operation) {
  int top = lua_gettop(L);
  drop_session(operation);
  if (operation->error.kind == PL_NEEDS_COLLATION && load_collation(L, operation)) {
    lua_pushboolean(L, true);
  } else if (operation->error.kind == PL_OK) {
    lua_pushnil(L);
    push_results(L, operation);
  } else if (operation->call.report) {
    lua_pushnil(L);
    push_report(L, operation);
  } else {
    pl_lua_push_error(L, &operation->error);
    return -1;
  }
  return lua_gettop(L) - top;
}

static int deliver(lua_State *L, pl_job *job) {
  int count = push_answer(L, (pl_operation *)job);
  pl_operation_reset((pl_operation *)job);
  return count < 0 ? lua_error(L) : count;
}

int pl_bind_run(const pl_binding *binding, pl_planner plan) {
  lua_State *L = binding->L;
  pl_operation *operation = binding->operation;
  /* The store is retained only now, so that an argument that fails to encode cannot keep a closed store
   * open. */
  operation->call.store = pl_retain(((pl_handle *)lua_touserdata(L, STORE))->object);
  take_session(L, operation);
  if (!operation->call.store) pl_lua_fail(L, PL_MISTAKE, "The database is closed");

  if (plan(operation) && pl_plan_pipeline_output(operation)) pl_operation_run(operation);
  if (operation->error.kind == PL_WOULD_WAIT) {
    drop_session(operation);
    pl_job_handle *pushed = pl_lua_push_job(L, deliver);
    take_session(L, operation);
    pushed->job = &operation->job;
    binding->scratch->kept = NULL;
    pl_scratch_done(binding->scratch);
    return 1;
  }
  int count = push_answer(L, operation);
  pl_bind_done(binding);
  return count < 0 ? lua_error(L) : count;
}
