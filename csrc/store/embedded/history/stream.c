/* Reads a collection's history as MongoDB's change events. It keeps nothing between calls: each reads on from
 * a resume token. */
#include "query/stage/stage.h"
#include "store/embedded/history/token.h"
#include "store/embedded/methods.h"
#include "store/embedded/select/lookup.h"

/* A batch ends after this much, whether or not the pipeline kept any of it. */
enum { BATCH_EVENTS = 200, BATCH_BYTES = 256 * 1024 };

/* MongoDB's codes. */
enum { INVALID_TOKEN_CODE = 260, TOKEN_NOT_FOUND_CODE = 280, HISTORY_LOST_CODE = 286 };

typedef struct {
  pl_db_operation operation;
  pl_db_history history;
  sqlite3_stmt *rows;
  pl_db_event last; /* the last event that was read */
  pl_buffer *event, *found;
  size_t count, bytes;
  bool looks_up, ended;
} stream;

typedef struct {
  pl_stage stage;
  stream *stream;
} event_stage;

static bool refuse_token(stream *self, int32_t code) {
  pl_error *error = self->operation.query.error;
  const char *reason = code == HISTORY_LOST_CODE    ? "its history no longer goes back that far"
                       : code == INVALID_TOKEN_CODE ? "an invalidate event needs startAfter, not resumeAfter"
                                                    : "the resume token is not in its history";
  pl_set_error(error, code == INVALID_TOKEN_CODE ? PL_BAD_REQUEST : PL_GENERAL_ERROR,
               "The change stream of '%s' cannot resume: %s", self->operation.collection, reason);
  error->code = code;
  return false;
}

static bool has_type(pl_value stored, const char *type) {
  pl_value name = pl_get(stored, "operationType");
  return name.type == PL_STRING && strcmp(pl_string(name), type) == 0;
}

/* Steps to the next row, and sets *found if there is one. */
static bool step(stream *self, bool *found) {
  pl_sql *sql = pl_db_sql(&self->operation);
  int code = sqlite3_step(self->rows);
  *found = code == SQLITE_ROW;
  return *found ? pl_db_event_read(sql, self->rows, &self->last)
                : code == SQLITE_DONE || pl_sql_fail(sql, code);
}

/* Adds the record as it is now, or null. A later collection of the same name does not count. */
static bool put_current_record(stream *self, pl_value id) {
  pl_db_operation *operation = &self->operation;
  int64_t record = 0;
  pl_buffer_reset(self->found);
  if (self->last.id > self->history.invalidated) {
    pl_db_collection *collection = pl_db_find_collection(operation, operation->collection);
    if (!collection || !pl_db_lookup_run(&(pl_db_lookup){.ids = {id}}, operation->connection, collection,
                                         &record, self->found))
      return false;
  }
  pl_put(self->event, "fullDocument", record ? pl_written(self->found, 0) : PL_NULL_VALUE);
  return true;
}

static void put_cluster_time(stream *self, pl_value wall_time) {
  pl_put_key(self->event, PL_TIMESTAMP, "clusterTime", strlen("clusterTime"));
  pl_add_int32(self->event, (uint32_t)self->last.id);
  pl_add_int32(self->event, (uint32_t)(pl_integer(wall_time) / 1000));
}

static void put_namespace(stream *self, const pl_reader *field) {
  const char *database = self->operation.store->name;
  size_t start = pl_begin_field(self->event, PL_DOCUMENT, field->key);
  pl_put_string(self->event, "db", database, strlen(database));
  pl_put(self->event, "coll", field->value);
  pl_end(self->event, start);
}

/* Completes a stored event. */
static bool write_event(stream *self, pl_value stored) {
  pl_buffer_reset(self->event);
  size_t start = pl_begin(self->event);
  pl_db_token_put(self->event, "_id", &self->last);
  for (pl_reader field = pl_read(stored); pl_next(&field);) {
    bool is_time = field.value.type == PL_DATE;
    if (is_time) put_cluster_time(self, field.value);
    if (pl_key_is(&field, "ns") || pl_key_is(&field, "to"))
      put_namespace(self, &field);
    else
      pl_put_field(self->event, &field);
    if (is_time && self->looks_up && has_type(stored, "update") &&
        !put_current_record(self, pl_get(pl_get(stored, "documentKey"), "_id")))
      return false;
  }
  pl_end(self->event, start);
  return !self->event->failed || pl_fail_memory(self->operation.query.error);
}

static bool next_event(pl_stage *stage, pl_value *event) {
  stream *self = ((event_stage *)stage)->stream;
  pl_value stored = *event = PL_NO_VALUE;
  if (self->ended || self->count >= BATCH_EVENTS || self->bytes >= BATCH_BYTES) return true;
  for (bool found; pl_is_empty(stored);) {
    if (!step(self, &found)) return false;
    if (!found) return true;
    if (!pl_db_work(&self->operation, PL_DB_WRITE_WORK + self->last.size / PL_DB_BYTES_PER_WORK) ||
        !pl_sql_document(pl_db_sql(&self->operation), self->rows, 3, &stored))
      return false;
  }
  if (!write_event(self, stored)) return false;
  *event = pl_written(self->event, 0);
  self->ended = has_type(stored, "invalidate");
  self->count++;
  self->bytes += event->size;
  return true;
}

static pl_pipeline *compile(stream *self, pl_value stages) {
  pl_pipeline *pipeline = pl_pipeline_create(&self->operation.query, "", NULL);
  event_stage *first = pipeline ? pl_stage_add(pipeline, sizeof *first, next_event) : NULL;
  if (!first) return NULL;
  first->stream = self;
  return pl_pipeline_extend(pipeline, stages) ? pipeline : NULL;
}

/* Starts the scan just after the token's event, which must still be there: else some may be missing. */
static bool resume(stream *self, const pl_db_event *token, bool allows_invalidate) {
  pl_sql *sql = pl_db_sql(&self->operation);
  bool found;
  pl_value stored;
  sqlite3_bind_int64(self->rows, 1, token->id);
  sqlite3_bind_int64(self->rows, 2, pl_db_row_id(self->history.id, PL_DB_LAST_RECORD));
  if (!step(self, &found)) return false;
  if (found && self->last.id > token->id) return refuse_token(self, HISTORY_LOST_CODE);
  if (!found || memcmp(self->last.stamp, token->stamp, sizeof token->stamp) != 0)
    return refuse_token(self, TOKEN_NOT_FOUND_CODE);
  return allows_invalidate || (pl_sql_document(sql, self->rows, 3, &stored) &&
                               (!has_type(stored, "invalidate") || refuse_token(self, INVALID_TOKEN_CODE)));
}

/* It pulls from the last stage, since pl_pipeline_next would refuse the event of a record of nearly 16 MiB.
 */
static bool put_events(stream *self, pl_pipeline *pipeline, pl_buffer *out) {
  size_t start = pl_begin_field(out, PL_ARRAY, "events"), count = 0;
  for (pl_value event; pl_pull(pipeline->last, &event);) {
    if (!event.type) return pl_end(out, start), true;
    if (!pl_identical(pl_get(event, "_id"), pl_get(pl_written(self->event, 0), "_id")))
      return pl_refuse(&self->operation.query, "The pipeline of a change stream must keep each event's _id");
    pl_put_item(out, count++, event);
    if (out->length > BATCH_BYTES) self->bytes = BATCH_BYTES;
  }
  return false;
}

static bool put_events_after(stream *self, pl_value settings, pl_pipeline *pipeline, pl_buffer *out) {
  pl_query *query = &self->operation.query;
  pl_sql *sql = pl_db_sql(&self->operation);
  pl_value start_after = pl_get(settings, "startAfter");
  pl_db_event token;
  if (!pl_db_token_read(start_after.type ? start_after : pl_get(settings, "resumeAfter"), &token,
                        query->error))
    return false;
  if (!self->history.id || token.id >> PL_DB_RECORD_BITS != self->history.id)
    return refuse_token(self, TOKEN_NOT_FOUND_CODE);
  self->event = pl_new_buffer(query);
  self->found = self->event ? pl_new_buffer(query) : NULL;
  self->rows = self->found ? pl_sql_take(sql, PL_SQL_SCAN_EVENTS) : NULL;
  if (!self->rows) return false;
  bool ok = resume(self, &token, start_after.type) && put_events(self, pipeline, out);
  pl_sql_give_back(sql, PL_SQL_SCAN_EVENTS, self->rows);
  return ok;
}

static bool read_full_document(stream *self, pl_value mode) {
  const char *name = mode.type == PL_STRING ? pl_string(mode) : "default";
  self->looks_up = strcmp(name, "updateLookup") == 0;
  return self->looks_up || strcmp(name, "default") == 0 ||
         pl_unsupported(&self->operation.query, "the fullDocument '%s'", name);
}

static bool put_batch(stream *self, const pl_call *call, pl_value settings, pl_value stages, pl_buffer *out) {
  pl_db_operation *operation = &self->operation;
  pl_sql *sql = pl_db_sql(operation);
  pl_pipeline *pipeline = compile(self, stages);
  if (!pipeline || !read_full_document(self, pl_get(settings, "fullDocument"))) return false;
  if (call->access == PL_ACCESS_WRITE) {
    pl_db_collection *collection = pl_db_find_collection(operation, call->collection);
    if (!collection || !pl_db_history_start(operation, collection)) return false;
  }
  if (!pl_db_history_find(sql, call->collection, &self->history)) return false;
  if (pl_get(settings, "startAfter").type || pl_get(settings, "resumeAfter").type) {
    if (!put_events_after(self, settings, pipeline, out)) return false;
  } else if (!self->history.id) {
    return true;
  } else if (!pl_db_history_last(sql, self->history.id, &self->last)) {
    return false;
  }
  pl_db_token_put(out, "token", &self->last);
  pl_put_boolean(out, "ended", self->ended);
  return true;
}

bool pl_db_read_changes(pl_call *call, pl_value settings, pl_value stages, pl_rows *out) {
  stream self = {0};
  if (!pl_db_operation_open(&self.operation, call)) return false;
  size_t start = pl_begin(&out->bytes);
  bool ok = put_batch(&self, call, settings, stages, &out->bytes);
  pl_end(&out->bytes, start);
  out->count++;
  pl_db_operation_close(&self.operation);
  return ok;
}
