#include "adapter/collection.h"

bool pl_check_filter(pl_operation *operation, pl_value filter) {
  return filter.type == PL_MISSING || filter.type == PL_DOCUMENT ||
         pl_fail(&operation->error, PL_MISTAKE, "A filter must be a table with string keys");
}

bool pl_set_plan(pl_operation *operation, pl_access access, pl_perform perform, pl_result_kind result) {
  pl_value pipeline = operation->given.pipeline;
  operation->call.access = access;
  operation->plan.perform = perform;
  operation->plan.result = result;
  if (!pl_check_filter(operation, operation->given.query)) return false;
  if (pipeline.type != PL_MISSING && pipeline.type != PL_ARRAY)
    return pl_fail(&operation->error, PL_MISTAKE, "A pipeline must be a list of stages");
  return true;
}

static pl_read_request read_request(const pl_operation *operation) {
  pl_value options = operation->given.options;
  pl_read_request request = {.pipeline = operation->given.pipeline,
                             .filter = operation->given.query,
                             .sort = pl_get(options, "sort"),
                             .projection = pl_get(options, "projection")};
  pl_to_integer(pl_get(options, "skip"), &request.skip);
  pl_to_integer(pl_get(options, "limit"), &request.limit);
  return request;
}

static bool read_all(pl_operation *operation) {
  pl_read_request request = read_request(operation);
  return pl_methods(operation)->read(&operation->call, &request, &operation->rows);
}

bool pl_plan_read_all(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, read_all, PL_RESULT_LIST);
}

static bool open_cursor(pl_operation *operation) {
  pl_read_request request = read_request(operation);
  operation->opened = pl_methods(operation)->open_cursor(&operation->call, &request);
  return operation->opened != NULL;
}

bool pl_plan_open_cursor(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, open_cursor, PL_RESULT_CURSOR);
}

static bool fetch(pl_operation *operation) {
  return pl_methods(operation)->fetch(&operation->call, &operation->rows, &operation->exhausted);
}

bool pl_plan_fetch(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, fetch, PL_RESULT_BATCH);
}

bool pl_plan_fetch_bytes(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, fetch, PL_RESULT_BYTES);
}

static bool count(pl_operation *operation) {
  return pl_methods(operation)->count(&operation->call, operation->given.query, &operation->total);
}

bool pl_plan_count(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, count, PL_RESULT_TOTAL);
}

static bool estimate_count(pl_operation *operation) {
  pl_call *call = &operation->call;
  /* MongoDB gives no estimate in a transaction. */
  return pl_in_transaction(call) ? count(operation)
                                 : pl_methods(operation)->estimate_count(call, &operation->total);
}

bool pl_plan_estimate_count(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, estimate_count, PL_RESULT_TOTAL);
}

static bool explain(pl_operation *operation) {
  pl_read_request request = read_request(operation);
  return pl_methods(operation)->explain(&operation->call, &request, &operation->rows);
}

bool pl_plan_explain(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, explain, PL_RESULT_RECORD);
}

static bool distinct(pl_operation *operation) {
  return pl_methods(operation)->distinct(&operation->call, pl_string(operation->given.data),
                                         operation->given.query, &operation->rows);
}

bool pl_plan_distinct(pl_operation *operation) {
  pl_value path = operation->given.data;
  if (path.type != PL_STRING || strlen(pl_string(path)) != pl_string_length(path))
    return pl_fail(&operation->error, PL_MISTAKE, "distinct takes the name of a field");
  return pl_set_plan(operation, PL_ACCESS_READ_ONCE, distinct, PL_RESULT_RECORD);
}

static bool read_changes(pl_operation *operation) {
  pl_assert(pl_methods(operation)->read_changes);
  return pl_methods(operation)->read_changes(&operation->call, operation->given.data,
                                             operation->given.pipeline, &operation->rows);
}

bool pl_plan_read_changes(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_READ, read_changes, PL_RESULT_RECORD);
}

bool pl_plan_start_history(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_WRITE, read_changes, PL_RESULT_RECORD);
}

static bool command(pl_operation *operation) {
  return pl_methods(operation)->command(&operation->call, operation->given.data, &operation->rows);
}

bool pl_plan_command(pl_operation *operation) {
  if (!pl_methods(operation)->command)
    return pl_fail(&operation->error, PL_NOT_IMPLEMENTED, "The embedded store takes no server commands");
  if (operation->given.data.type != PL_DOCUMENT || pl_is_empty(operation->given.data))
    return pl_fail(&operation->error, PL_MISTAKE, "A command must be a table with its name as the first key");
  return pl_set_plan(operation, PL_ACCESS_WRITE, command, PL_RESULT_RECORD);
}

static bool backup(pl_operation *operation) {
  pl_assert(pl_methods(operation)->backup && operation->given.data.type == PL_STRING);
  return pl_methods(operation)->backup(&operation->call, pl_string(operation->given.data));
}

bool pl_plan_backup(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, backup, PL_RESULT_NONE);
}

static bool begin(pl_operation *operation) {
  pl_session *session = operation->call.session;
  session->failure.kind = PL_OK;
  return session->in_transaction = pl_methods(operation)->begin(&operation->call);
}

bool pl_plan_begin(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, begin, PL_RESULT_NONE);
}

static bool commit(pl_operation *operation) {
  pl_session *session = operation->call.session;
  if (session->failure.kind != PL_OK) {
    operation->error = session->failure;
    return false;
  }
  if (!pl_methods(operation)->commit(&operation->call)) return false;
  session->in_transaction = false;
  return true;
}

bool pl_plan_commit(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, commit, PL_RESULT_NONE);
}

static bool abort_transaction(pl_operation *operation) {
  bool ok = pl_methods(operation)->abort(&operation->call);
  if (ok || operation->error.kind != PL_WOULD_WAIT) operation->call.session->in_transaction = false;
  return ok;
}

bool pl_plan_abort(pl_operation *operation) {
  return pl_set_plan(operation, PL_ACCESS_CONTROL, abort_transaction, PL_RESULT_NONE);
}
