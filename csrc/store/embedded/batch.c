/* Inserts and bulk writes: several writes in one call, any of which may be refused. */
#include "store/embedded/index/build.h"
#include "store/embedded/methods.h"
#include "store/embedded/records.h"
#include "store/write_report.h"

/* Each write of a bulk has its own limit on work in place, so only a few may share a call there. */
enum { MOST_WRITES_IN_PLACE = 4 };

typedef struct {
  pl_call *call;
  int64_t index;          /* of the current write */
  pl_error first_refusal; /* its kind is PL_OK until there is one */
} batch;

static void begin(batch *self, pl_call *call) {
  self->call = call;
  self->index = 0;
  self->first_refusal.kind = PL_OK;
}

/* Takes the failure of the current write. Returns whether the next ones are still to be tried. */
static bool note_failure(batch *self) {
  pl_call *call = self->call;
  pl_error_kind kind = call->error->kind;
  if (!call->report) return false;
  bool is_undone = ((pl_db_connection *)call->connection)->sql.must_undo || kind == PL_WOULD_WAIT ||
                   kind == PL_NEEDS_COLLATION;
  if (is_undone) pl_report_clear(call->report);
  if (is_undone || (kind != PL_BAD_REQUEST && kind != PL_CONFLICT && kind != PL_NOT_IMPLEMENTED))
    return false;

  pl_report_failure(call->report, self->index, call->error);
  if (self->first_refusal.kind == PL_OK) self->first_refusal = *call->error;
  /* On MongoDB any failure ends a transaction, whatever the option. */
  pl_value ordered = pl_get(call->options, "ordered");
  return ordered.type != PL_MISSING && !pl_is_true(ordered) && !pl_in_transaction(call);
}

static bool finish(const batch *self) {
  if (self->first_refusal.kind == PL_OK) return true;
  *self->call->error = self->first_refusal;
  return false;
}

bool pl_db_insert(pl_call *call, const pl_rows *documents) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  batch self;
  begin(&self, call);
  pl_db_collection *collection = pl_db_open_for_writing(&operation);
  bool ok = collection && pl_db_expect_work(&operation, (int64_t)documents->count * 2 * PL_DB_WRITE_WORK);
  for (pl_value document = {0}; ok && pl_rows_next(documents, &document); self.index++) {
    if (!pl_db_record_insert(&operation, collection, document))
      ok = note_failure(&self);
    else if (call->report)
      call->report->inserted++;
  }
  pl_db_operation_close(&operation);
  return ok && finish(&self);
}

/* The options of the whole batch, and then the write's own. */
static pl_value join_options(pl_buffer *out, pl_value shared, pl_value own) {
  pl_buffer_reset(out);
  pl_begin(out);
  pl_put_fields(out, shared);
  for (pl_reader option = pl_read(own); pl_next(&option);)
    if (!pl_key_is(&option, "upsert")) pl_put_field(out, &option);
  pl_end(out, 0);
  return pl_written(out, 0);
}

static bool run_insert(const batch *self, pl_value document) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, self->call)) return false;
  pl_db_collection *collection = pl_db_open_for_writing(&operation);
  bool ok = collection && pl_db_record_insert(&operation, collection, document);
  pl_db_operation_close(&operation);
  self->call->report->inserted += ok;
  return ok;
}

static bool run_change(const batch *self, pl_value write, pl_buffer *options) {
  pl_call call = *self->call;
  call.options = join_options(options, call.options, pl_get(write, "options"));
  if (options->failed) return pl_fail_memory(call.error);
  pl_write_request request = pl_bulk_request(write);
  pl_write_result result = {0};
  bool ok = pl_db_write(&call, &request, &result);
  if (ok) {
    *(request.update.type == PL_MISSING ? &call.report->deleted : &call.report->matched) += result.matched;
    call.report->modified += result.modified;
    for (pl_value row = {0}; pl_rows_next(&result.upserted, &row);)
      pl_report_upsert(call.report, self->index, pl_get(row, "_id"));
  }
  pl_buffer_free(&result.upserted.bytes);
  return ok;
}

bool pl_db_bulk_write(pl_call *call, const pl_rows *writes) {
  pl_assert(call->report);
  if (call->in_place && writes->count > MOST_WRITES_IN_PLACE)
    return pl_fail(call->error, PL_WOULD_WAIT, "This is too much work to do in place");
  batch self;
  begin(&self, call);
  pl_buffer options = {0};
  bool ok = true;
  for (pl_value write = {0}; ok && pl_rows_next(writes, &write); self.index++) {
    pl_value document = pl_get(write, "document");
    ok = (document.type ? run_insert(&self, document) : run_change(&self, write, &options)) ||
         note_failure(&self);
  }
  pl_buffer_free(&options);
  return ok && finish(&self);
}
