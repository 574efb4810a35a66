#include "store/embedded/sqlite/read_only.h"

#include <stdio.h>

/* SQLite's name for the file has its symbolic links resolved, and so leads to the folder of the log. */
static const char *real_path(const pl_sql *sql) {
  return sqlite3_db_filename(sql->handle, "main");
}

static bool is_in_read_only_folder(const char *path) {
  char folder[PL_PATH_SIZE];
  pl_folder_of(path, folder);
  return pl_is_read_only_folder(folder);
}

/* The size of the file whose name is `path` and then `suffix`, or -1 if there is none. */
static int64_t size_of(const char *path, const char *suffix) {
  char name[PL_PATH_SIZE];
  pl_file_status status;
  snprintf(name, sizeof name, "%s%s", path, suffix);
  return pl_path_status(name, &status) ? status.size : -1;
}

/* A writer or a crash leaves both files, and SQLite can read those without writing to them. */
static bool has_log_and_its_index(const char *path) {
  return size_of(path, "-wal") >= 0 && size_of(path, "-shm") >= 0;
}

static bool has_changed(const pl_sql *sql) {
  pl_file_status now;
  const pl_file_status *then = &sql->immutable_file;
  return !pl_path_status(sql->options->path, &now) || !pl_is_same_file(&now, then) ||
         now.size != then->size || now.version != then->version;
}

static bool reopen_as_immutable(pl_sql *sql) {
  pl_buffer uri = {0};
  pl_buffer_add_text(&uri,
                     *real_path(sql) == '/' ? "file://" : "file:"); /* the latter for C:\ and its kind */
  for (const char *at = real_path(sql); *at; at++) {
    const char *escaped = *at == '%' ? "%25" : *at == '?' ? "%3F" : *at == '#' ? "%23" : NULL;
    escaped ? pl_buffer_add_text(&uri, escaped) : pl_buffer_add_byte(&uri, (uint8_t)*at);
  }
  pl_buffer_add(&uri, "?immutable=1", sizeof "?immutable=1");
  int code = SQLITE_NOMEM;
  if (!uri.failed) {
    int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
    sqlite3_close(sql->handle);
    code = sqlite3_open_v2((const char *)uri.data, &sql->handle, flags, NULL);
  }
  pl_buffer_free(&uri);
  sql->immutable = code == SQLITE_OK;
  return sql->immutable || pl_sql_fail(sql, code);
}

bool pl_db_adapt_to_read_only_folder(pl_sql *sql) {
  const char *path = real_path(sql);
  if (!is_in_read_only_folder(path) || has_log_and_its_index(path)) return true;
  if (size_of(path, "-wal") > 0 || size_of(path, "-journal") > 0)
    return pl_fail(sql->error, PL_GENERAL_ERROR,
                   "The database %s was not closed cleanly, and cannot be recovered in a read-only folder: "
                   "open and close it once where it can be written",
                   pl_sql_file_name(sql->options));
  if (!pl_path_status(path, &sql->immutable_file)) return pl_sql_fail(sql, SQLITE_IOERR);
  return reopen_as_immutable(sql);
}

bool pl_db_immutable_is_stale(const pl_sql *sql) {
  return sql->immutable && (has_changed(sql) || has_log_and_its_index(real_path(sql)) ||
                            !is_in_read_only_folder(real_path(sql)));
}

bool pl_db_check_unchanged(pl_sql *sql) {
  return !sql->immutable || !has_changed(sql) ||
         pl_fail(sql->error, PL_UNAVAILABLE,
                 "The database %s was changed while it was being read from a read-only folder: try again",
                 pl_sql_file_name(sql->options));
}
