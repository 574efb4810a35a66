/* Listing, renaming and dropping collections. */
#include "bson/writer.h"
#include "store/embedded/history/events.h"
#include "store/embedded/methods.h"
#include "store/embedded/redo.h"

static bool drop(pl_db_operation *operation, pl_db_collection *collection) {
  pl_sql *sql = pl_db_sql(operation);
  if (!pl_db_expect_work(operation, collection->size * collection->index_count * PL_DB_WRITE_WORK))
    return false;
  pl_db_changes_schema(operation);
  pl_db_id_cache_clear(&operation->connection->id_cache);
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_DELETE_RECORDS);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 1, pl_db_row_id(collection->id, 0));
  sqlite3_bind_int64(statement, 2, pl_db_row_id(collection->id, PL_DB_LAST_RECORD));
  return pl_sql_finish(sql, PL_SQL_DELETE_RECORDS, statement) &&
         pl_db_entries_delete(sql, collection, 0, UINT8_MAX) && pl_db_collection_delete(collection, sql);
}

bool pl_db_drop(pl_call *call) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_db_collection *collection = pl_db_find_collection(&operation, call->collection);
  bool ok = collection &&
            (!collection->id || (drop(&operation, collection) && pl_db_report_drop(&operation, collection)));
  pl_db_operation_close(&operation);
  return ok;
}

static bool rename_collection(pl_db_operation *operation, const char *name, bool drop_target) {
  pl_error *error = operation->query.error;
  pl_db_collection *from = pl_db_find_collection(operation, operation->collection);
  pl_db_collection *to = from ? pl_db_find_collection(operation, name) : NULL;
  if (!to) return false;
  if (!from->id) return pl_fail(error, PL_BAD_REQUEST, "The collection '%s' does not exist", from->name);
  if (to->id && !drop_target)
    return pl_fail(error, PL_BAD_REQUEST, "The collection '%s' exists already; dropTarget replaces it", name);
  pl_db_changes_schema(operation);
  return (!to->id || drop(operation, to)) && pl_db_collection_move(from, to, pl_db_sql(operation)) &&
         pl_db_report_rename(operation, from, from->name, name) &&
         pl_db_report_rename(operation, to, from->name, name);
}

bool pl_db_rename(pl_call *call, const char *name, bool drop_target) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  bool ok = rename_collection(&operation, name, drop_target);
  pl_db_operation_close(&operation);
  return ok;
}

static bool list(pl_db_operation *operation, pl_rows *out) {
  pl_sql *sql = pl_db_sql(operation);
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_LIST_COLLECTIONS);
  if (!statement) return false;
  int code;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW && pl_db_work(operation, PL_DB_READ_WORK)) {
    const char *name = sqlite3_column_blob(statement, 0);
    size_t start = pl_begin(&out->bytes);
    pl_put_string(&out->bytes, "name", name ? name : "",
                  name ? (size_t)sqlite3_column_bytes(statement, 0) : 0);
    pl_put_string(&out->bytes, "type", "collection", strlen("collection"));
    pl_end(&out->bytes, start);
    out->count++;
  }
  if (code != SQLITE_DONE && code != SQLITE_ROW) pl_sql_report(sql, code);
  pl_sql_give_back(sql, PL_SQL_LIST_COLLECTIONS, statement);
  return code == SQLITE_DONE && (!out->bytes.failed || pl_fail_memory(sql->error));
}

bool pl_db_list_collections(pl_call *call, pl_rows *out) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  bool ok = list(&operation, out);
  pl_db_operation_close(&operation);
  return ok;
}

bool pl_db_drop_database(pl_call *call) {
  if (call->in_place) return pl_fail(call->error, PL_WOULD_WAIT, "This is too much work to do in place");
  pl_rows collections = {0};
  pl_call each = *call;
  bool ok = pl_db_list_collections(call, &collections);
  for (pl_value row = {0}; ok && pl_rows_next(&collections, &row);) {
    each.collection = pl_string(pl_get(row, "name"));
    ok = pl_db_drop(&each);
  }
  pl_buffer_free(&collections.bytes);
  return ok;
}
