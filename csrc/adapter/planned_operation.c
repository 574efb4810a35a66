#include "adapter/planned_operation.h"

#include <stdlib.h>

#include "adapter/result_size.h"
#include "base/names.h"
#include "base/stack.h"
#include "bson/writer.h"
#include "os/thread.h"

/* A larger filter and update go to a worker thread, since even compiling them could hold up other tasks. */
enum { MOST_ARGUMENT_BYTES_IN_PLACE = 128 * 1024 };

static void empty_rows(pl_rows *rows) {
  pl_buffer_reset(&rows->bytes);
  rows->count = 0;
  rows->is_over_limit = false;
}

static void clear_results(pl_operation *operation) {
  empty_rows(&operation->rows);
  empty_rows(&operation->written.upserted);
  operation->written.matched = operation->written.modified = operation->total = 0;
  if (operation->call.report) pl_report_clear(&operation->report);
  operation->call.report = NULL;
  pl_release(operation->opened);
  operation->opened = NULL;
  operation->exhausted = false;
  operation->error.kind = PL_OK;
}

void pl_operation_reset(pl_operation *operation) {
  clear_results(operation);
  empty_rows(&operation->documents);
  pl_limit_result_size(operation, 0);
  for (int slot = 0; slot < PL_SLOT_COUNT; slot++)
    if (operation->slots[slot].length) pl_buffer_reset(&operation->slots[slot]);
  pl_release(operation->call.cursor);
  pl_release(operation->call.session);
  pl_release(operation->call.store);
  operation->call = (pl_call){.error = &operation->error};
  operation->given = (pl_arguments){0};
  operation->plan = (pl_operation_plan){.limit = PL_NO_LIMIT};
}

static void destroy(void *object) {
  pl_operation *operation = object;
  pl_operation_reset(operation);
  for (int slot = 0; slot < PL_SLOT_COUNT; slot++) pl_buffer_free(&operation->slots[slot]);
  pl_buffer_free(&operation->rows.bytes);
  pl_buffer_free(&operation->documents.bytes);
  pl_buffer_free(&operation->written.upserted.bytes);
  free(operation);
}

static void run(void *operation) {
  pl_operation_run(operation);
}

static bool controls_session(const pl_call *call) {
  return call->session && call->access == PL_ACCESS_CONTROL && !call->cursor;
}

static void run_as_job(pl_job *job) {
  pl_operation *operation = (pl_operation *)job;
  operation->call.in_place = false;
  /* Every other writer waits while a transaction's commit waits for the disk. */
  bool holds_up_writers = controls_session(&operation->call) && pl_methods(operation)->writes_alone;
  holds_up_writers && job->away ? pl_run_promptly(run, operation) : run(operation);
}

pl_operation *pl_operation_new(void) {
  pl_operation *operation = calloc(1, sizeof *operation);
  if (!operation) return NULL;
  pl_job_init(&operation->job, run_as_job, destroy);
  pl_operation_reset(operation);
  return operation;
}

bool pl_operation_set_options(pl_operation *operation, pl_value options) {
  operation->given.options = options;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STORE_OPTIONS);
  pl_begin(out);
  for (pl_reader option = pl_read(options); pl_next(&option);) {
    if (pl_key_is(&option, "upsert"))
      operation->given.upsert = pl_is_true(option.value);
    else if (!pl_is_listed("sort projection skip limit returnDocument dropTarget ", option.key))
      pl_put_field(out, &option);
  }
  return pl_slot_end(operation, PL_SLOT_STORE_OPTIONS, &operation->call.options);
}

static bool perform(void *operation) {
  return ((pl_operation *)operation)->plan.perform(operation);
}

static bool perform_in_store(pl_operation *operation) {
  size_t argument_bytes = (size_t)operation->plan.filter.size + operation->plan.update.size;
  if (operation->call.in_place && argument_bytes > MOST_ARGUMENT_BYTES_IN_PLACE)
    return pl_fail(&operation->error, PL_WOULD_WAIT, "Long arguments");
  if (!pl_methods(operation)->enter(&operation->call)) return false;
  bool ok =
      pl_stack_is_small() ? pl_run_on_large_stack(perform, operation, &operation->error) : perform(operation);
  if (ok && (operation->rows.bytes.failed || operation->written.upserted.bytes.failed))
    ok = pl_fail_memory(&operation->error);
  if (operation->rows.is_over_limit || operation->documents.is_over_limit)
    ok = pl_fail_result_size(operation);
  if (pl_methods(operation)->leave(&operation->call, ok)) return ok;
  pl_report_clear(&operation->report); /* nothing was committed */
  return false;
}

/* MongoDB aborts a transaction at its first failed operation, and labels the error of every later one as
 * transient. Repeating the first error instead makes both stores act alike, and keeps a transaction whose
 * function swallowed that error from being retried for minutes. */
static bool perform_in_transaction(pl_operation *operation, pl_session *session) {
  pl_error *error = &operation->error;
  if (session->failure.kind != PL_OK) {
    *error = session->failure;
    return false;
  }
  if (perform_in_store(operation)) return true;
  if (error->kind != PL_NOT_FOUND && error->kind != PL_WOULD_WAIT && error->kind != PL_NEEDS_COLLATION)
    session->failure = *error;
  return false;
}

static bool lock(pl_operation *operation, pl_mutex *mutex) {
  if (!operation->call.in_place) return pl_mutex_lock(mutex), true;
  return pl_mutex_try_lock(mutex) || pl_fail(&operation->error, PL_WOULD_WAIT, "In use");
}

static bool perform_in_session(pl_operation *operation) {
  pl_session *session = operation->call.session;
  if (!session) return perform_in_store(operation);
  if (!lock(operation, &session->in_use)) return false;
  bool is_inside = session->in_transaction && !controls_session(&operation->call);
  bool ok = is_inside ? perform_in_transaction(operation, session) : perform_in_store(operation);
  pl_mutex_unlock(&session->in_use);
  return ok;
}

bool pl_operation_run(pl_operation *operation) {
  clear_results(operation);
  pl_cursor *cursor = operation->call.cursor;
  if (cursor && !lock(operation, &cursor->in_use)) return false;
  bool ok = perform_in_session(operation);
  if (cursor) pl_mutex_unlock(&cursor->in_use);
  if (ok) operation->error.kind = PL_OK;
  return ok;
}

pl_buffer *pl_slot_begin(pl_operation *operation, pl_slot slot) {
  pl_buffer *buffer = &operation->slots[slot];
  buffer->length = 0;
  buffer->failed = false;
  return buffer;
}

bool pl_slot_end(pl_operation *operation, pl_slot slot, pl_value *document) {
  pl_end(&operation->slots[slot], 0);
  *document = pl_written(&operation->slots[slot], 0);
  return document->type != PL_MISSING || pl_fail_memory(&operation->error);
}
