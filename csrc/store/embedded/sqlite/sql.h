/* One SQLite handle: its prepared statements, its busy handler, and the messages for its errors. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_SQL_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_SQL_H

#include <sqlite3.h>

#include "os/path.h"
#include "store/embedded/embedded.h"
#include "store/embedded/sqlite/snapshot.h"

/* All the SQL that runs on an open database. None of it is made from a user's text. */
typedef enum {
  PL_SQL_BEGIN_READ,
  PL_SQL_BEGIN_WRITE,
  PL_SQL_COMMIT,
  PL_SQL_ROLLBACK,
  PL_SQL_SAVEPOINT,
  PL_SQL_ROLLBACK_TO_SAVEPOINT,
  PL_SQL_RELEASE_SAVEPOINT,
  PL_SQL_GET_COLLECTION,
  PL_SQL_LIST_COLLECTIONS,
  PL_SQL_FREE_COLLECTION_ID,
  PL_SQL_PUT_COLLECTION,
  PL_SQL_DELETE_COLLECTION,
  PL_SQL_INSERT_RECORD,
  PL_SQL_UPDATE_RECORD,
  PL_SQL_DELETE_RECORD,
  PL_SQL_DELETE_RECORDS,
  PL_SQL_INSERT_ENTRY,
  PL_SQL_DELETE_ENTRY,
  PL_SQL_DELETE_ENTRIES,
  PL_SQL_COUNT_ENTRIES,
  PL_SQL_SKIP_ENTRIES,
  PL_SQL_LOOK_UP,
  PL_SQL_PUT_TALLY,
  PL_SQL_DELETE_TALLY,
  PL_SQL_DELETE_TALLIES,
  PL_SQL_TALLY_OF,
  PL_SQL_FIRST_TALLY,
  PL_SQL_LAST_TALLY,
  PL_SQL_SUM_TALLIES,
  PL_SQL_REST_OF_BLOCK,
  PL_SQL_GET_FORMAT,
  /* These need format 2. */
  PL_SQL_LIST_EXPIRING,
  PL_SQL_GET_HISTORY,
  PL_SQL_INSERT_HISTORY,
  PL_SQL_INVALIDATE_HISTORY,
  PL_SQL_INSERT_EVENT,
  PL_SQL_DELETE_EVENTS,
  PL_SQL_LAST_EVENT,
  PL_SQL_SCAN_EVENTS,
  /* scan.c adds 1 to a scan's name to get its backward form. */
  PL_SQL_SCAN_RECORDS,
  PL_SQL_SCAN_RECORDS_BACKWARD,
  PL_SQL_SCAN_INDEX,
  PL_SQL_SCAN_INDEX_BACKWARD,
  PL_SQL_SCAN_KEYS,
  PL_SQL_SCAN_KEYS_BACKWARD,
  PL_SQL_STATEMENT_COUNT
} pl_sql_name;

typedef struct {
  sqlite3 *handle;
  const pl_embedded_options *options;
  sqlite3_stmt *prepared[PL_SQL_STATEMENT_COUNT];
  pl_db_snapshot snapshot;
  bool immutable;                /* see read_only.h */
  pl_file_status immutable_file; /* as it was when it was opened */
  /* These describe the call in progress. */
  pl_error *error;
  bool in_place;
  bool must_undo;  /* a write failed partway, so the call must be rolled back */
  double deadline; /* of the wait for a lock */
} pl_sql;

/* Takes a prepared statement out of the cache, until it is given back. A nested scan that needs the same one
 * meanwhile gets a new copy. NULL on failure. */
sqlite3_stmt *pl_sql_take(pl_sql *sql, pl_sql_name name);
void pl_sql_give_back(pl_sql *sql, pl_sql_name name, sqlite3_stmt *statement);

/* Runs a statement that has no rows, and gives it back. */
bool pl_sql_finish(pl_sql *sql, pl_sql_name name, sqlite3_stmt *statement);

/* Takes, runs and gives back a statement that has no parameters and no rows. */
bool pl_sql_run(pl_sql *sql, pl_sql_name name);

static inline bool pl_sql_in_transaction(const pl_sql *sql) {
  return !sqlite3_get_autocommit(sql->handle);
}

/* Rolls back the transaction, if SQLite has not done so already. It does not overwrite sql->error. */
void pl_sql_roll_back(pl_sql *sql);

/* Binds a blob without copying it, so the bytes must not change while the statement runs. */
static inline void pl_sql_bind(sqlite3_stmt *statement, int parameter, const void *bytes, size_t size) {
  sqlite3_bind_blob(statement, parameter, bytes, (int)size, SQLITE_STATIC);
}

/* Reads a column as a BSON document. Anything else is reported as damage to the file. */
bool pl_sql_document(pl_sql *sql, sqlite3_stmt *statement, int column, pl_value *document);

/* SQLite's busy handler: sleeps a little, or returns 0 to give up. */
int pl_sql_wait(void *data, int attempts);

/* Fills sql->error for one of SQLite's result codes, and sets `must_undo`. */
void pl_sql_report(pl_sql *sql, int code);
#define pl_sql_fail(sql, code) (pl_sql_report(sql, code), false)

/* Reports a lock that could not be had: as PL_WOULD_WAIT in place, and otherwise as PL_UNAVAILABLE. */
void pl_sql_report_locked(const pl_embedded_options *options, bool in_place, pl_error *error);

/* For messages, which may reach a client: the file's name without its folder. */
const char *pl_sql_file_name(const pl_embedded_options *options);

void pl_sql_close(pl_sql *sql);

#endif
