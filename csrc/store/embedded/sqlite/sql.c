#include "store/embedded/sqlite/sql.h"

#include <errno.h>

#include "base/assert.h"
#include "os/clock.h"
#include "os/process.h"

#define SCAN_RECORDS "SELECT id, body FROM records WHERE id BETWEEN ?1 AND ?2 ORDER BY id"
#define KEY_RANGE " WHERE key >= ?1 AND key < ?2"
#define SCAN_INDEX                                                                                           \
  "SELECT record, body, key FROM entries LEFT JOIN records ON id = ?3 + record" KEY_RANGE " ORDER BY key"
#define SCAN_KEYS "SELECT record, NULL, key FROM entries" KEY_RANGE " ORDER BY key"
#define EVENT_RANGE " FROM events WHERE id BETWEEN ?1 AND ?2 ORDER BY id"

static const char *text_of(pl_sql_name name) {
  switch (name) {
    case PL_SQL_BEGIN_READ: return "BEGIN";
    case PL_SQL_BEGIN_WRITE: return "BEGIN IMMEDIATE";
    case PL_SQL_COMMIT: return "COMMIT";
    case PL_SQL_ROLLBACK: return "ROLLBACK";
    case PL_SQL_SAVEPOINT: return "SAVEPOINT call";
    case PL_SQL_ROLLBACK_TO_SAVEPOINT: return "ROLLBACK TO call";
    case PL_SQL_RELEASE_SAVEPOINT: return "RELEASE call";
    /* The last column's name depends on the format. */
    case PL_SQL_GET_COLLECTION: return "SELECT * FROM collections WHERE name = ?1";
    case PL_SQL_LIST_COLLECTIONS: return "SELECT name FROM collections";
    case PL_SQL_FREE_COLLECTION_ID:
      return "SELECT min(id + 1) FROM (SELECT 0 AS id UNION ALL SELECT id FROM collections)"
             " WHERE id + 1 NOT IN (SELECT id FROM collections)";
    case PL_SQL_PUT_COLLECTION: return "REPLACE INTO collections VALUES (?1, ?2, ?3, ?4, ?5)";
    case PL_SQL_DELETE_COLLECTION: return "DELETE FROM collections WHERE name = ?1";
    case PL_SQL_INSERT_RECORD: return "INSERT INTO records VALUES (?1, ?2)";
    case PL_SQL_UPDATE_RECORD: return "UPDATE records SET body = ?2 WHERE id = ?1";
    case PL_SQL_DELETE_RECORD: return "DELETE FROM records WHERE id = ?1";
    case PL_SQL_DELETE_RECORDS: return "DELETE FROM records WHERE id BETWEEN ?1 AND ?2";
    case PL_SQL_INSERT_ENTRY: return "INSERT OR IGNORE INTO entries VALUES (?1, ?2)";
    case PL_SQL_DELETE_ENTRY: return "DELETE FROM entries WHERE key = ?1";
    case PL_SQL_DELETE_ENTRIES: return "DELETE FROM entries" KEY_RANGE;
    case PL_SQL_COUNT_ENTRIES: return "SELECT count(*), NULL FROM entries" KEY_RANGE;
    case PL_SQL_SKIP_ENTRIES:
      return "SELECT 0, key FROM entries WHERE key >= ?1 ORDER BY key LIMIT 1 OFFSET ?3";
    case PL_SQL_LOOK_UP:
      return "SELECT record, body FROM entries LEFT JOIN records ON id = ?2 + record WHERE key = ?1";
    case PL_SQL_PUT_TALLY: return "REPLACE INTO tallies VALUES (?1, ?2)";
    case PL_SQL_DELETE_TALLY: return "DELETE FROM tallies WHERE key = ?1";
    case PL_SQL_DELETE_TALLIES: return "DELETE FROM tallies" KEY_RANGE;
    case PL_SQL_TALLY_OF:
      return "SELECT size, key FROM tallies WHERE key BETWEEN ?1 AND ?2 ORDER BY key DESC";
    case PL_SQL_FIRST_TALLY: return "SELECT size, key FROM tallies" KEY_RANGE " ORDER BY key";
    case PL_SQL_LAST_TALLY: return "SELECT size, key FROM tallies" KEY_RANGE " ORDER BY key DESC";
    case PL_SQL_SUM_TALLIES: return "SELECT sum(size), NULL FROM tallies" KEY_RANGE;
    case PL_SQL_REST_OF_BLOCK:
      return "SELECT 0, key FROM entries WHERE key >= ?1 AND key < ifnull((SELECT min(key) FROM "
             "tallies" KEY_RANGE "), ?2)";
    case PL_SQL_GET_FORMAT: return "PRAGMA user_version";
    case PL_SQL_LIST_EXPIRING:
      return "SELECT name FROM collections WHERE instr(definitions, CAST('expireAfterSeconds' AS BLOB))";
    case PL_SQL_GET_HISTORY: return "SELECT id, invalidated FROM histories WHERE name = ?1";
    case PL_SQL_INSERT_HISTORY: return "INSERT INTO histories VALUES (NULL, ?1, 0)";
    case PL_SQL_INVALIDATE_HISTORY: return "UPDATE histories SET invalidated = ?2 WHERE name = ?1";
    case PL_SQL_INSERT_EVENT: return "INSERT INTO events VALUES (?1, ?2, ?3)";
    case PL_SQL_DELETE_EVENTS: return "DELETE FROM events WHERE id BETWEEN ?1 AND ?2";
    case PL_SQL_LAST_EVENT: return "SELECT id, stamp, length(body)" EVENT_RANGE " DESC";
    case PL_SQL_SCAN_EVENTS: return "SELECT id, stamp, length(body), body" EVENT_RANGE;
    case PL_SQL_SCAN_RECORDS: return SCAN_RECORDS;
    case PL_SQL_SCAN_RECORDS_BACKWARD: return SCAN_RECORDS " DESC";
    case PL_SQL_SCAN_INDEX: return SCAN_INDEX;
    case PL_SQL_SCAN_INDEX_BACKWARD: return SCAN_INDEX " DESC";
    case PL_SQL_SCAN_KEYS: return SCAN_KEYS;
    default: pl_assert(name == PL_SQL_SCAN_KEYS_BACKWARD); return SCAN_KEYS " DESC";
  }
}

sqlite3_stmt *pl_sql_take(pl_sql *sql, pl_sql_name name) {
  sqlite3_stmt *statement = sql->prepared[name];
  sql->prepared[name] = NULL;
  if (statement) return statement;
  int code = sqlite3_prepare_v3(sql->handle, text_of(name), -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL);
  /* These statements are valid, so a generic error means that the file's tables are not the expected ones. */
  if (code != SQLITE_OK) pl_sql_report(sql, code == SQLITE_ERROR ? SQLITE_CORRUPT : code);
  return statement;
}

void pl_sql_give_back(pl_sql *sql, pl_sql_name name, sqlite3_stmt *statement) {
  if (sql->prepared[name]) {
    sqlite3_finalize(statement);
  } else {
    sqlite3_reset(statement);
    sql->prepared[name] = statement;
  }
}

bool pl_sql_finish(pl_sql *sql, pl_sql_name name, sqlite3_stmt *statement) {
  int code = sqlite3_step(statement);
  if (code != SQLITE_DONE) pl_sql_report(sql, code);
  pl_sql_give_back(sql, name, statement);
  return code == SQLITE_DONE;
}

bool pl_sql_run(pl_sql *sql, pl_sql_name name) {
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  return statement && pl_sql_finish(sql, name, statement);
}

void pl_sql_roll_back(pl_sql *sql) {
  pl_error ignored, *error = sql->error;
  sql->error = &ignored;
  if (pl_sql_in_transaction(sql)) pl_sql_run(sql, PL_SQL_ROLLBACK);
  sql->error = error;
  sql->snapshot.may_keep = false;
}

bool pl_sql_document(pl_sql *sql, sqlite3_stmt *statement, int column, pl_value *document) {
  const uint8_t *bytes = sqlite3_column_blob(statement, column);
  uint32_t size = (uint32_t)sqlite3_column_bytes(statement, column);
  if (!bytes || size < PL_EMPTY_DOCUMENT_SIZE || pl_load32(bytes) != size || bytes[size - 1] != 0)
    return pl_sql_fail(sql, SQLITE_CORRUPT);
  *document = (pl_value){bytes, size, PL_DOCUMENT};
  return true;
}

int pl_sql_wait(void *data, int attempts) {
  pl_sql *sql = data;
  if (sql->in_place) return 0;
  double now = pl_steady_clock();
  if (attempts == 0) sql->deadline = now + sql->options->lock_timeout_ms / 1e3;
  if (now >= sql->deadline) return 0;
  /* File locks have no queue. Long sleeps, as in SQLite's own handler, would let a busy writer starve us. */
  pl_sleep_us(attempts < 20 ? 50 * (attempts + 1) : 1000);
  return 1;
}

const char *pl_sql_file_name(const pl_embedded_options *options) {
  return options->path ? pl_file_name(options->path) : ":memory:";
}

void pl_sql_report_locked(const pl_embedded_options *options, bool in_place, pl_error *error) {
  pl_set_error(error, in_place ? PL_WOULD_WAIT : PL_UNAVAILABLE,
               "The database %s is locked: another user of it did not finish within %d ms",
               pl_sql_file_name(options), options->lock_timeout_ms);
}

static const char *explain(int code, int cause) {
  switch (code & 0xFF) {
    case SQLITE_CONSTRAINT:
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB: return "is damaged";
    case SQLITE_FULL: return "cannot grow: the disk is full";
    case SQLITE_PERM:
    case SQLITE_READONLY: return "is read-only, or its folder is";
    case SQLITE_CANTOPEN:
    case SQLITE_IOERR:
      if (cause == ENOSPC) return explain(SQLITE_FULL, 0);
      if (cause == EFBIG) return "cannot grow: the disk is full, or a limit on file size was reached";
      return cause == EROFS ? explain(SQLITE_READONLY, 0) : NULL;
    default: return NULL;
  }
}

void pl_sql_report(pl_sql *sql, int code) {
  /* SQLite does not record errno on every path, a failed commit among them. */
  int system_error = pl_system_error(), kind = code & 0xFF;
  if (kind == SQLITE_CANTOPEN && sql->handle) system_error = sqlite3_system_errno(sql->handle);
  const char *name = pl_sql_file_name(sql->options),
             *reason = explain(code, pl_system_error_to_errno(system_error));
  sql->must_undo = true;
  if (kind == SQLITE_BUSY || kind == SQLITE_PROTOCOL) {
    pl_sql_report_locked(sql->options, sql->in_place, sql->error);
  } else if (kind == SQLITE_NOMEM || code == SQLITE_IOERR_NOMEM) {
    (void)pl_fail_memory(sql->error);
  } else if (reason) {
    pl_set_error(sql->error, PL_GENERAL_ERROR, "The database %s %s", name, reason);
  } else {
    char detail[PL_REASON_SIZE] = "";
    if (kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN) pl_describe_system_error(system_error, detail);
    pl_set_error(sql->error, PL_GENERAL_ERROR, "The database %s failed: %s%s%s", name, sqlite3_errstr(code),
                 *detail ? ": " : "", detail);
  }
}

void pl_sql_close(pl_sql *sql) {
  for (int i = 0; i < PL_SQL_STATEMENT_COUNT; i++) sqlite3_finalize(sql->prepared[i]);
  sqlite3_close(sql->handle);
}
