/* Updates and deletes. */
#include "bson/writer.h"
#include "query/projection.h"
#include "query/text_search.h"
#include "query/update.h"
#include "store/embedded/index/build.h"
#include "store/embedded/methods.h"
#include "store/embedded/records.h"
#include "store/embedded/select/lookup.h"
#include "store/embedded/select/selection.h"

typedef struct {
  pl_db_operation operation;
  const pl_write_request *request;
  pl_db_collection *collection;
  pl_update *update; /* NULL for a delete */
  int64_t matched, modified;
  pl_value last; /* the last record written: its new contents, or its old ones after a delete or with
                    returns_old */
} writer;

static bool prepare(writer *self, const pl_write_request *request) {
  pl_db_operation *operation = &self->operation;
  self->request = request;
  self->update = NULL;
  self->matched = self->modified = 0;
  self->last = (pl_value){0};
  if (request->update.type != PL_MISSING) {
    pl_value search, filter;
    if (!pl_split_text_search(&operation->query, request->filter, &search, &filter)) return false;
    if (search.type) operation->query.scoring = PL_SCORE_UNSUPPORTED;
    self->update = pl_update_compile(&operation->query, request->update, filter, operation->array_filters);
    if (!self->update || (request->upsert && !pl_update_check_upsert(self->update))) return false;
  }
  self->collection = pl_db_open_for_writing(operation);
  return self->collection != NULL;
}

/* The document points into an SQLite row that is about to change, so the change starts from a copy. */
static bool copy_document(writer *self, pl_value *document) {
  pl_buffer *copy = &self->operation.connection->document;
  copy->length = 0;
  uint8_t *space = pl_buffer_extend(copy, document->size);
  if (!space) return pl_fail_memory(self->operation.query.error);
  document->data = memcpy(space, document->data, document->size);
  return true;
}

static bool change(writer *self, int64_t record, pl_value old) {
  pl_db_change made = {.record = record, .old = old};
  bool modified = false;
  if (self->update ? !pl_db_record_update(&self->operation, self->collection, self->update, &made, &modified)
                   : !pl_db_record_change(&self->operation, self->collection, &made))
    return false;
  self->matched++;
  self->modified += modified;
  self->last = self->update && !self->request->returns_old ? made.replacement : old;
  return true;
}

static bool select_one(writer *self, pl_value sort, int64_t *record, pl_value *old) {
  pl_db_operation *operation = &self->operation;
  pl_source_request find = {operation->collection, self->request->filter, sort, .limit = 1,
                            .text_score = &operation->query.text_score};
  pl_db_selection selection;
  bool ok = pl_db_selection_open(&selection, operation, &find, operation->hint) &&
            pl_db_selection_next(&selection, old) && (old->type == PL_MISSING || copy_document(self, old));
  *record = selection.record;
  pl_db_selection_close(&selection);
  return ok;
}

static bool change_one(writer *self, pl_value sort) {
  pl_db_operation *operation = &self->operation;
  pl_db_lookup lookup;
  bool is_plain = operation->hint.type == PL_MISSING && !operation->collator;
  int64_t record;
  pl_value old;
  pl_buffer *copy = &operation->connection->document;
  copy->length = 0;
  if (is_plain && pl_db_lookup_parse(&lookup, self->request->filter, sort)) {
    if (!pl_db_lookup_run(&lookup, operation->connection, self->collection, &record, copy)) return false;
    if (!record) return true;
    if (pl_db_lookup_confirms(&lookup, pl_written(copy, 0))) return change(self, record, pl_written(copy, 0));
  }
  return select_one(self, sort, &record, &old) && (old.type == PL_MISSING || change(self, record, old));
}

static bool change_by_number(writer *self, int64_t record) {
  pl_db_scan scan = {
      .operation = &self->operation, .collection = self->collection->id, .first = record, .last = record};
  pl_value old;
  bool ok = pl_db_scan_next(&scan, &record, &old) &&
            (record ? copy_document(self, &old) : pl_sql_fail(pl_db_sql(&self->operation), SQLITE_CORRUPT));
  pl_db_scan_close(&scan);
  return ok && change(self, record, old);
}

/* All the matches are found first: a change could move a record further along the index, to be met again. */
static bool change_many(writer *self) {
  pl_db_operation *operation = &self->operation;
  if (self->update && pl_update_is_replacement(self->update))
    return pl_fail(operation->query.error, PL_BAD_REQUEST, "Only one record at a time can be replaced");
  pl_source_request find = {.collection = operation->collection, .filter = self->request->filter};
  pl_db_selection selection;
  pl_buffer records = {0};
  pl_value document;
  bool ok = pl_db_selection_open(&selection, operation, &find, operation->hint);
  while (ok && (ok = pl_db_selection_next(&selection, &document)) && document.type != PL_MISSING)
    pl_add_int64(&records, (uint64_t)selection.record);
  pl_db_selection_close(&selection);

  ok = ok && (!records.failed || pl_fail_memory(operation->query.error));
  for (size_t at = 0; ok && at < records.length; at += sizeof(int64_t))
    ok = change_by_number(self, (int64_t)pl_load64(records.data + at));
  pl_buffer_free(&records);
  return ok;
}

static bool upsert_if_unmatched(writer *self) {
  if (self->matched || !self->update || !self->request->upsert) return true;
  pl_value document;
  if (!pl_update_upsert(self->update, &document)) return false;
  if (!self->request->returns_old) self->last = document;
  return pl_db_record_insert(&self->operation, self->collection, document);
}

static bool add_id(pl_rows *out, pl_value document, pl_error *error) {
  size_t start = pl_begin(&out->bytes);
  pl_put(&out->bytes, "_id", pl_get(document, "_id"));
  pl_end(&out->bytes, start);
  out->count++;
  return !out->bytes.failed || pl_fail_memory(error);
}

bool pl_db_write(pl_call *call, const pl_write_request *request, pl_write_result *result) {
  writer self;
  if (!pl_db_operation_open(&self.operation, call)) return false;
  bool ok = prepare(&self, request) &&
            (request->many ? change_many(&self) : change_one(&self, (pl_value){0})) &&
            upsert_if_unmatched(&self);
  result->matched = self.matched;
  result->modified = self.modified;
  if (ok && !self.matched && self.last.type != PL_MISSING)
    ok = add_id(&result->upserted, self.last, call->error);
  pl_db_operation_close(&self.operation);
  return ok;
}

/* Adds the written record to the result. If that fails the caller gets an error, so the write is undone. */
static bool add_projected(writer *self, pl_projection *projection, pl_rows *out) {
  pl_value document = self->last;
  bool ok = !projection || pl_projection_apply(projection, document, &document);
  if (ok) pl_rows_add(out, document);
  ok = ok && (!out->bytes.failed || pl_fail_memory(self->operation.query.error));
  pl_db_sql(&self->operation)->must_undo |= !ok;
  return ok;
}

bool pl_db_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out) {
  writer self;
  if (!pl_db_operation_open(&self.operation, call)) return false;
  bool projects = request->projection.type != PL_MISSING;
  if (pl_has_text_search(request->filter)) /* an upserted record has no score */
    self.operation.query.scoring = request->upsert ? PL_SCORE_UNSUPPORTED : PL_SCORED;
  pl_projection *projection =
      projects ? pl_projection_compile(&self.operation.query, request->projection) : NULL;
  bool ok = (projection || !projects) && prepare(&self, request) && change_one(&self, request->sort) &&
            upsert_if_unmatched(&self) &&
            (self.last.type == PL_MISSING || add_projected(&self, projection, out));
  pl_db_operation_close(&self.operation);
  return ok;
}
