/* Finds, aggregations and distinct. */
#include "bson/writer.h"
#include "store/mongodb/internal.h"

#define CURSOR_OPTIONS PL_MONGO_READ_OPTIONS "allowDiskUse batchSize let "
#define OUTPUT_OPTIONS CURSOR_OPTIONS "bypassDocumentValidation writeConcern "

enum { BATCH_BYTES = 1024 * 1024, BATCH_ROWS = 1000, SERVER_FIRST_BATCH = 101 };

static void add_find_options(bson_t *options, const pl_read_request *request) {
  if (!pl_is_empty(request->sort)) pl_mongo_append(options, "sort", request->sort);
  if (!pl_is_empty(request->projection)) pl_mongo_append(options, "projection", request->projection);
  if (request->skip) BSON_APPEND_INT64(options, "skip", request->skip);
  if (request->limit) BSON_APPEND_INT64(options, "limit", request->limit);
  /* So that a long page comes in one round trip. One more than the limit lets the server close the cursor. */
  if (request->limit > SERVER_FIRST_BATCH && request->limit < INT32_MAX &&
      !bson_has_field(options, "batchSize"))
    BSON_APPEND_INT64(options, "batchSize", request->limit + 1);
}

/* Refuses $changeStream, since the driver reports a pause in its events as the end of the results. */
static bool check_not_change_stream(pl_call *call, pl_value pipeline) {
  return pl_get(pl_get(pipeline, "0"), "$changeStream").type == PL_MISSING ||
         pl_fail(call->error, PL_NOT_IMPLEMENTED, "aggregate does not support $changeStream: use watch");
}

mongoc_cursor_t *pl_mongo_start_read(pl_call *call, const pl_read_request *request) {
  bool piped = request->pipeline.type != PL_MISSING;
  if (piped && !check_not_change_stream(call, request->pipeline)) return NULL;
  mongoc_read_prefs_t *preference = NULL;
  mongoc_cursor_t *cursor = NULL;
  bson_t options, view;
  bool writes = pl_mentions(request->pipeline, "$out") || pl_mentions(request->pipeline, "$merge");
  if (pl_mongo_options(call, writes ? OUTPUT_OPTIONS : CURSOR_OPTIONS, &options) &&
      pl_mongo_read_preference(call, &preference)) {
    const bson_t *query = pl_mongo_view(&view, piped ? request->pipeline : request->filter);
    if (!piped) add_find_options(&options, request);
    cursor = piped ? mongoc_collection_aggregate(pl_mongo_collection(call), MONGOC_QUERY_NONE, query,
                                                 &options, preference)
                   : mongoc_collection_find_with_opts(pl_mongo_collection(call), query, &options, preference);
  }
  mongoc_read_prefs_destroy(preference);
  bson_destroy(&options);
  return cursor;
}

bool pl_mongo_drain(pl_call *call, mongoc_cursor_t *cursor, pl_rows *out, bool *exhausted) {
  const bson_t *document, *reply;
  while (mongoc_cursor_next(cursor, &document)) {
    pl_rows_add(out, pl_mongo_reply(document));
    if (out->bytes.failed) return pl_fail_memory(call->error);
    if (exhausted && (out->count >= BATCH_ROWS || out->bytes.length >= BATCH_BYTES)) return true;
  }
  if (exhausted) *exhausted = true;
  bson_error_t problem;
  return !mongoc_cursor_error_document(cursor, &problem, &reply) || pl_mongo_fail(call, &problem, reply);
}

bool pl_mongo_send_read(pl_call *call, bson_t *command, const char *names, bson_t *reply) {
  mongoc_read_prefs_t *preference = NULL;
  bson_t options;
  bson_error_t problem;
  bool ok = pl_mongo_options(call, names, &options) && pl_mongo_read_preference(call, &preference) &&
            (mongoc_collection_read_command_with_opts(pl_mongo_collection(call), command, preference,
                                                      &options, reply, &problem) ||
             pl_mongo_fail(call, &problem, reply));
  mongoc_read_prefs_destroy(preference);
  bson_destroy(&options);
  bson_destroy(command);
  return ok;
}

static bool reads_from_primary(const pl_call *call) {
  const mongoc_read_prefs_t *preference = mongoc_collection_get_read_prefs(pl_mongo_collection(call));
  return call->reads_latest || mongoc_read_prefs_get_mode(preference) == MONGOC_READ_PRIMARY;
}

/* Whether the records are likely to come in one reply, and so need no driver's cursor, which would double the
 * driver's work. Only on the cursor's path does the driver refuse an empty key, and remember which
 * secondary has the server's cursor. */
static bool is_short_find(const pl_call *call, const pl_read_request *request) {
  if (pl_mentions(request->filter, "")) return false;
  if (pl_wants_one_whole_record(call, request)) return true;
  size_t other_options = pl_count(call->options) - (pl_get(call->options, "hint").type == PL_STRING);
  return request->limit > 0 && request->limit <= SERVER_FIRST_BATCH && other_options == 0 && !call->session &&
         !(request->pipeline.type | request->projection.type) && !pl_mentions(request->sort, "") &&
         reads_from_primary(call);
}

/* It is not sent as a read, since the server refuses it with a read concern. If it fails, the server closes
 * the cursor once it has been idle for some minutes. */
static void close_server_cursor(const pl_call *call, int64_t id) {
  bson_t *command = BCON_NEW("killCursors", BCON_UTF8(call->collection), "cursors", "[", BCON_INT64(id), "]");
  mongoc_collection_command_simple(pl_mongo_collection(call), command, NULL, NULL, NULL);
  bson_destroy(command);
}

/* Sends a plain find command. If the records are too large for one reply, it adds none and clears `is_whole`.
 */
static bool read_one_reply(pl_call *call, const pl_read_request *request, pl_rows *out, bool *is_whole) {
  bson_t reply = BSON_INITIALIZER, command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "find", call->collection);
  pl_mongo_append(&command, "filter", request->filter);
  add_find_options(&command, request);
  if (request->limit == 1)
    BSON_APPEND_BOOL(&command, "singleBatch", true); /* one record always fits */
  else
    BSON_APPEND_INT64(&command, "batchSize", request->limit + 1);
  bool ok = pl_mongo_send_read(call, &command, "hint ", &reply);
  pl_value cursor = pl_get(pl_mongo_reply(&reply), "cursor");
  int64_t id = 0;
  pl_to_integer(pl_get(cursor, "id"), &id);
  *is_whole = id == 0;
  if (!*is_whole) close_server_cursor(call, id);
  for (pl_reader record = pl_read(pl_get(cursor, "firstBatch")); ok && *is_whole && pl_next(&record);)
    pl_rows_add(out, record.value);
  bson_destroy(&reply);
  return ok && (!out->bytes.failed || pl_fail_memory(call->error));
}

bool pl_mongo_read(pl_call *call, const pl_read_request *request, pl_rows *out) {
  bool is_whole = false;
  if (is_short_find(call, request) && !read_one_reply(call, request, out, &is_whole)) return false;
  if (is_whole) return true;
  mongoc_cursor_t *cursor = pl_mongo_start_read(call, request);
  bool ok = cursor && pl_mongo_drain(call, cursor, out, NULL);
  mongoc_cursor_destroy(cursor);
  return ok;
}

bool pl_mongo_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out) {
  bson_t reply = BSON_INITIALIZER, command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "distinct", call->collection);
  BSON_APPEND_UTF8(&command, "key", path);
  pl_mongo_append(&command, "query", filter);
  bool ok = pl_mongo_send_read(call, &command, PL_MONGO_READ_OPTIONS, &reply);
  size_t start = pl_begin(&out->bytes);
  pl_put(&out->bytes, "values", pl_get(pl_mongo_reply(&reply), "values"));
  pl_end(&out->bytes, start);
  out->count++;
  bson_destroy(&reply);
  return ok && (!out->bytes.failed || pl_fail_memory(call->error));
}
