#include "store/embedded/sqlite/format.h"

#include <errno.h>

#include "store/embedded/sqlite/checkpoint.h"
#include "store/embedded/sqlite/read_only.h"

#define APPLICATION_ID 0x506C756D /* "Plum" */
#define NEWEST_FORMAT 2
#define QUOTE(text) #text
#define TEXT_OF(macro) QUOTE(macro)
#define SET_APPLICATION_ID "PRAGMA application_id = " TEXT_OF(APPLICATION_ID) ";"

static const char schema[] = SET_APPLICATION_ID
    "PRAGMA user_version = 1;"
    "CREATE TABLE collections (name BLOB PRIMARY KEY, id INTEGER, size INTEGER, last_record INTEGER,"
    " indexes BLOB) WITHOUT ROWID;"
    "CREATE TABLE records (id INTEGER PRIMARY KEY, body BLOB);"
    "CREATE TABLE entries (key BLOB PRIMARY KEY, record INTEGER) WITHOUT ROWID;"
    "CREATE TABLE tallies (key BLOB PRIMARY KEY, size INTEGER) WITHOUT ROWID;";

/* A release that knows only format 1 checks the number when it opens the file. If it has the file open
 * already, the renamed column stops it, since each of its calls starts by reading that column. */
static const char upgrade_to_format_2[] =
    "PRAGMA user_version = 2;"
    "ALTER TABLE collections RENAME COLUMN indexes TO definitions;"
    "CREATE TABLE histories (id INTEGER PRIMARY KEY, name BLOB UNIQUE, invalidated INTEGER);"
    "CREATE TABLE events (id INTEGER PRIMARY KEY, stamp BLOB, body BLOB);";

/* A write copies each page that it touches to the journal, so small pages make it faster. Pages below 2 KiB
 * would make the B-trees too deep. */
static const char memory_settings[] =
    "PRAGMA page_size = 2048; PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY;";

static const char file_settings[] =
    "PRAGMA secure_delete = FAST; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -1024;"
    "PRAGMA journal_size_limit = 8388608; PRAGMA cell_size_check = ON; PRAGMA fullfsync = ON;"
    "PRAGMA synchronous = FULL;";

static bool execute(pl_sql *sql, const char *text) {
  int code = sqlite3_exec(sql->handle, text, NULL, NULL, NULL);
  return code == SQLITE_OK || pl_sql_fail(sql, code);
}

static bool refuse(pl_sql *sql, const char *reason) {
  return pl_fail(sql->error, PL_GENERAL_ERROR, "The database %s %s", pl_sql_file_name(sql->options), reason);
}

static bool explain_open_failure(pl_sql *sql, int code) {
  const char *path = sql->options->path;
  pl_file_status status;
  if ((code & 0xFF) != SQLITE_CANTOPEN || !path) return pl_sql_fail(sql, code);
  int longest = sqlite3_vfs_find(NULL)->mxPathname - (int)strlen("-journal");
  if (strlen(path) > (size_t)longest)
    return pl_fail(sql->error, PL_GENERAL_ERROR,
                   "The database cannot be opened: SQLite takes a full path of at most %d bytes", longest);
  if (pl_path_status(path, &status))
    return status.kind == PL_FOLDER ? refuse(sql, "is a folder, not a file") : pl_sql_fail(sql, code);
  if (errno != ENOENT && errno != ENOTDIR) return pl_sql_fail(sql, code);

  char folder[PL_PATH_SIZE];
  pl_folder_of(path, folder);
  return pl_fail(sql->error, PL_GENERAL_ERROR, "The database %s cannot be created: the folder %s %s",
                 pl_sql_file_name(sql->options), folder,
                 pl_path_status(folder, &status) ? "is read-only or full" : "does not exist");
}

static bool check_version(pl_sql *sql, int64_t version) {
  if (version <= NEWEST_FORMAT) return version >= 1 || pl_sql_fail(sql, SQLITE_CORRUPT);
  return pl_fail(sql->error, PL_GENERAL_ERROR,
                 "The database %s has the newer format %lld, and this Plumage reads format %d: upgrade it",
                 pl_sql_file_name(sql->options), (long long)version, NEWEST_FORMAT);
}

static uint32_t load_big_endian(const uint8_t *bytes) {
  return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* Running any SQL would replay the file's journal, and so could change another program's file. So the header
 * is read as raw bytes. That is done through SQLite's descriptor, because closing one of our own would drop
 * every lock that this process has on the file. */
static bool check_header(pl_sql *sql) {
  enum { HEADER_SIZE = 100, APPLICATION_ID_AT = 68 };
  uint8_t header[HEADER_SIZE] = {0};
  sqlite3_file *file = NULL;
  sqlite3_int64 size = 0;
  int code = sqlite3_file_control(sql->handle, "main", SQLITE_FCNTL_FILE_POINTER, &file);
  if (code == SQLITE_OK) code = file->pMethods->xFileSize(file, &size);
  if (code == SQLITE_OK) code = file->pMethods->xRead(file, header, HEADER_SIZE, 0);
  if (code != SQLITE_OK && code != SQLITE_IOERR_SHORT_READ) return pl_sql_fail(sql, code);

  /* A short read gives zeroes. SQLite reports a file of one byte as empty. */
  if (size == 0 && header[0] == 0) return true;
  if (memcmp(header, "SQLite format 3", 16) != 0)
    return refuse(sql, "is not a Plumage database: it is another kind of file, or is damaged");
  return load_big_endian(header + APPLICATION_ID_AT) == APPLICATION_ID ||
         refuse(sql, "is not a Plumage database: it is another program's SQLite file");
}

static bool read_integer(pl_sql *sql, const char *text, int64_t *integer) {
  sqlite3_stmt *statement;
  int code = sqlite3_prepare_v2(sql->handle, text, -1, &statement, NULL);
  if (code == SQLITE_OK) code = sqlite3_step(statement);
  bool ok = code == SQLITE_ROW || pl_sql_fail(sql, code);
  if (ok) *integer = sqlite3_column_int64(statement, 0);
  sqlite3_finalize(statement);
  return ok;
}

/* This comes before the switch to WAL, so that the application id is in the file itself from the start. */
static bool create_tables_if_new(pl_sql *sql) {
  int64_t changes;
  if (!read_integer(sql, "PRAGMA schema_version", &changes)) return false;
  if (changes != 0) return true;
  return execute(sql, "BEGIN IMMEDIATE") && read_integer(sql, "PRAGMA schema_version", &changes) &&
         (changes != 0 || execute(sql, schema)) && execute(sql, "COMMIT");
}

static bool find_log_index(pl_sql *sql) {
  int64_t unused;
  if (!read_integer(sql, "PRAGMA schema_version", &unused)) return false; /* a read opens the log */
  pl_db_snapshot_init(&sql->snapshot, sql->handle);
  return true;
}

/* When two processes make this switch at once, SQLite fails one without asking its busy handler. */
static bool use_write_ahead_log(pl_sql *sql) {
  if (sqlite3_db_readonly(sql->handle, "main")) return true;
  int code, attempts = 0;
  sqlite3_busy_handler(sql->handle, NULL, NULL);
  do {
    code = sqlite3_exec(sql->handle, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
  } while ((code & 0xFF) == SQLITE_BUSY && pl_sql_wait(sql, attempts++));
  sqlite3_busy_handler(sql->handle, pl_sql_wait, sql);
  return code == SQLITE_OK ? find_log_index(sql) : pl_sql_fail(sql, code);
}

bool pl_db_open_database(pl_sql *sql) {
  const char *path = sql->options->path;
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
  if (!sqlite3_threadsafe()) return refuse(sql, "needs an SQLite that was built for threads");
  int code = sqlite3_open_v2(path ? path : ":memory:", &sql->handle, flags, NULL);
  if (code != SQLITE_OK) return explain_open_failure(sql, code);
  if (path && !pl_db_adapt_to_read_only_folder(sql)) return false;
  sqlite3_extended_result_codes(sql->handle, true);
  sqlite3_db_config(sql->handle, SQLITE_DBCONFIG_ENABLE_QPSG, 1,
                    NULL); /* so that binding a parameter never replans a statement */
  if (!path) return execute(sql, memory_settings) && execute(sql, schema);

  sqlite3_busy_handler(sql->handle, pl_sql_wait, sql);
  pl_db_install_checkpoint_hook(sql->handle);
  /* The format has no triggers or views. Disabling them keeps a crafted file from running its own SQL. */
  sqlite3_db_config(sql->handle, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
  sqlite3_db_config(sql->handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
  int64_t version;
  return check_header(sql) && execute(sql, file_settings) && create_tables_if_new(sql) &&
         read_integer(sql, "PRAGMA user_version", &version) && check_version(sql, version) &&
         use_write_ahead_log(sql) && (sql->options->durable || execute(sql, "PRAGMA synchronous = NORMAL"));
}

bool pl_db_has_format_2(pl_sql *sql, bool *has) {
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_GET_FORMAT);
  if (!statement) return false;
  int code = sqlite3_step(statement);
  int64_t version = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
  bool ok = code == SQLITE_ROW ? check_version(sql, version) : pl_sql_fail(sql, code);
  pl_sql_give_back(sql, PL_SQL_GET_FORMAT, statement);
  sql->must_undo |= !ok;
  *has = version == 2;
  return ok;
}

bool pl_db_require_format_2(pl_sql *sql) {
  bool has;
  return pl_db_has_format_2(sql, &has) && (has || execute(sql, upgrade_to_format_2));
}
