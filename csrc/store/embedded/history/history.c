#include "store/embedded/history/history.h"

#include "bson/object_id.h"
#include "query/engine.h"
#include "store/embedded/redo.h"

static sqlite3_stmt *take_for(pl_sql *sql, pl_sql_name name, const char *collection) {
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (statement) pl_sql_bind(statement, 1, collection, strlen(collection));
  return statement;
}

bool pl_db_history_find(pl_sql *sql, const char *collection, pl_db_history *history) {
  bool is_format_2;
  *history = (pl_db_history){0};
  if (!pl_db_has_format_2(sql, &is_format_2)) return false;
  if (!is_format_2) return true;
  sqlite3_stmt *statement = take_for(sql, PL_SQL_GET_HISTORY, collection);
  if (!statement) return false;
  int code = sqlite3_step(statement);
  if (code == SQLITE_ROW) {
    int64_t id = sqlite3_column_int64(statement, 0);
    code = id >= 1 && id <= PL_DB_LAST_COLLECTION ? SQLITE_DONE : SQLITE_CORRUPT;
    *history = (pl_db_history){(int32_t)id, sqlite3_column_int64(statement, 1)};
  }
  bool ok = code == SQLITE_DONE || pl_sql_fail(sql, code);
  pl_sql_give_back(sql, PL_SQL_GET_HISTORY, statement);
  return ok;
}

bool pl_db_history_load(pl_sql *sql, pl_db_collection *collection) {
  pl_db_history history;
  if (!pl_db_history_find(sql, collection->name, &history)) return false;
  collection->history = history.id;
  return true;
}

bool pl_db_event_read(pl_sql *sql, sqlite3_stmt *row, pl_db_event *event) {
  const void *stamp = sqlite3_column_blob(row, 1);
  if (!stamp || sqlite3_column_bytes(row, 1) != PL_OBJECT_ID_SIZE) return pl_sql_fail(sql, SQLITE_CORRUPT);
  memcpy(event->stamp, stamp, PL_OBJECT_ID_SIZE);
  event->id = sqlite3_column_int64(row, 0);
  event->size = sqlite3_column_int64(row, 2);
  return true;
}

static sqlite3_stmt *take_range(pl_sql *sql, pl_sql_name name, int32_t history, int64_t last_position) {
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (!statement) return NULL;
  sqlite3_bind_int64(statement, 1, pl_db_row_id(history, 0));
  sqlite3_bind_int64(statement, 2, pl_db_row_id(history, last_position));
  return statement;
}

bool pl_db_history_last(pl_sql *sql, int32_t history, pl_db_event *last) {
  sqlite3_stmt *statement = take_range(sql, PL_SQL_LAST_EVENT, history, PL_DB_LAST_RECORD);
  if (!statement) return false;
  int code = sqlite3_step(statement);
  bool ok = code == SQLITE_ROW ? pl_db_event_read(sql, statement, last)
                               : pl_sql_fail(sql, code == SQLITE_DONE ? SQLITE_CORRUPT : code);
  pl_sql_give_back(sql, PL_SQL_LAST_EVENT, statement);
  return ok;
}

static bool insert(pl_sql *sql, int64_t id, pl_value event) {
  uint8_t stamp[PL_OBJECT_ID_SIZE];
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_INSERT_EVENT);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 1, id);
  pl_sql_bind(statement, 2, pl_object_id_generate(stamp).data, sizeof stamp);
  pl_sql_bind(statement, 3, event.data, event.size);
  return pl_sql_finish(sql, PL_SQL_INSERT_EVENT, statement);
}

bool pl_db_history_start(pl_db_operation *operation, pl_db_collection *collection) {
  pl_sql *sql = pl_db_sql(operation);
  bool watched;
  if (!pl_db_is_watched(sql, collection, &watched)) return false;
  if (watched) return true;
  pl_db_changes_schema(operation);
  if (!pl_db_require_format_2(sql)) return false;
  sqlite3_stmt *statement = take_for(sql, PL_SQL_INSERT_HISTORY, collection->name);
  return statement && pl_sql_finish(sql, PL_SQL_INSERT_HISTORY, statement) &&
         pl_db_history_load(sql, collection) &&
         insert(sql, pl_db_row_id(collection->history, 0), PL_EMPTY(PL_DOCUMENT));
}

/* The event before the new one always stays, so a stream that keeps up survives an event of any size. */
static bool trim(pl_sql *sql, int32_t history, int64_t previous) {
  int64_t first_kept = previous - sql->options->history_size / PL_DB_HISTORY_UNIT;
  if (first_kept <= 0) return true;
  sqlite3_stmt *statement = take_range(sql, PL_SQL_DELETE_EVENTS, history, first_kept - 1);
  return statement && pl_sql_finish(sql, PL_SQL_DELETE_EVENTS, statement);
}

static bool note_invalidation(pl_sql *sql, const char *collection, int64_t id) {
  sqlite3_stmt *statement = take_for(sql, PL_SQL_INVALIDATE_HISTORY, collection);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 2, id);
  return pl_sql_finish(sql, PL_SQL_INVALIDATE_HISTORY, statement);
}

bool pl_db_history_add(pl_db_operation *operation, const pl_db_collection *collection, pl_value event,
                       bool invalidates) {
  pl_assert(collection->history > 0);
  pl_sql *sql = pl_db_sql(operation);
  pl_db_event last;
  pl_db_changes_schema(operation); /* the redo log has no events */
  if (!pl_db_history_last(sql, collection->history, &last)) return false;
  int64_t previous = last.id & PL_DB_LAST_RECORD, position = previous + 1 + last.size / PL_DB_HISTORY_UNIT;
  if (position > PL_DB_LAST_RECORD)
    return pl_fail(sql->error, PL_GENERAL_ERROR, "The collection '%s' has used up its event numbers",
                   collection->name);
  int64_t id = pl_db_row_id(collection->history, position);
  return pl_db_work(operation, PL_DB_WRITE_WORK + event.size / PL_DB_BYTES_PER_WORK) &&
         insert(sql, id, event) && trim(sql, collection->history, previous) &&
         (!invalidates || note_invalidation(sql, collection->name, id));
}
