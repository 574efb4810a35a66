/* Finds, pipelines, counts and distinct values. */
#include "bson/writer.h"
#include "store/embedded/methods.h"
#include "store/embedded/results.h"
#include "store/embedded/select/distinct_values.h"
#include "store/embedded/select/lookup.h"

/* A text search, or a sort without an index, has just counted the matches. The page's total is asked for
 * next, so keep that count. */
static void remember_matches(pl_db_connection *connection, pl_value filter, int64_t matches) {
  pl_buffer_reset(&connection->last_read.filter);
  pl_buffer_add(&connection->last_read.filter, filter.data, filter.size);
  connection->last_read.known = !connection->last_read.filter.failed;
  connection->last_read.matches = matches;
}

static bool recall_matches(const pl_db_connection *connection, pl_value filter, int64_t *count) {
  const pl_buffer *known = &connection->last_read.filter;
  if (!connection->last_read.known ||
      !pl_identical(filter, (pl_value){known->data, (uint32_t)known->length, PL_DOCUMENT}))
    return false;
  *count = connection->last_read.matches;
  return true;
}

/* Leaves `out` as it was, and *settled false, if the record may not meet the other conditions. */
static bool look_up(pl_call *call, const pl_db_lookup *lookup, pl_rows *out, bool *settled) {
  pl_db_connection *connection = call->connection;
  pl_db_collection *collection = pl_db_catalog_find(&connection->catalog, &connection->sql, call->collection);
  int64_t record;
  size_t start = out->bytes.length;
  if (!collection || !pl_db_lookup_run(lookup, connection, collection, &record, &out->bytes)) return false;
  *settled = !record || pl_db_lookup_confirms(lookup, pl_written(&out->bytes, start));
  if (*settled)
    out->count += record != 0;
  else
    out->bytes.length = start;
  return true;
}

bool pl_db_read(pl_call *call, const pl_read_request *request, pl_rows *out) {
  pl_db_lookup lookup;
  if (pl_wants_one_whole_record(call, request) &&
      pl_db_lookup_parse(&lookup, request->filter, request->sort)) {
    bool settled;
    if (!look_up(call, &lookup, out, &settled)) return false;
    if (settled) return true;
  }

  pl_db_results results;
  if (!pl_db_results_open(&results, call, request, false)) return false;
  bool exhausted, ok = pl_db_results_add_to(&results, out, SIZE_MAX, SIZE_MAX, &exhausted);
  if (ok && call->access == PL_ACCESS_READ && results.is_find && results.selection.matches >= 0)
    remember_matches(call->connection, request->filter, results.selection.matches);
  pl_db_results_close(&results);
  return ok;
}

bool pl_db_count(pl_call *call, pl_value filter, int64_t *count) {
  if (recall_matches(call->connection, filter, count)) return true;
  pl_db_results results;
  if (!pl_db_results_open(&results, call, &(pl_read_request){.filter = filter}, false)) return false;
  bool ok = pl_db_selection_count(&results.selection, count);
  pl_db_results_close(&results);
  return ok;
}

bool pl_db_estimate_count(pl_call *call, int64_t *count) {
  pl_db_connection *connection = call->connection;
  const pl_db_collection *collection =
      pl_db_catalog_find(&connection->catalog, &connection->sql, call->collection);
  if (collection) *count = collection->size;
  return collection != NULL;
}

bool pl_db_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_value values;
  bool ok = pl_db_distinct_values(&operation, path, filter, &values);
  if (ok) pl_rows_add(out, values);
  pl_db_operation_close(&operation);
  return ok && (!out->bytes.failed || pl_fail_memory(call->error));
}
