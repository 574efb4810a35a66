/* Copies a database, as it is at one moment, into a file. */
#include "os/file.h"
#include "os/process.h"
#include "store/embedded/methods.h"
#include "store/embedded/sqlite/read_only.h"

static bool refuse(pl_call *call, const char *reason) {
  return pl_fail(call->error, PL_GENERAL_ERROR, "The backup cannot be written: %s", reason);
}

/* Whoever may not read the database may not read its copy either. */
static bool create_file(pl_call *call, const char *source, const char *path) {
  if (pl_create_file_like(path, source)) return true;
  char reason[PL_REASON_SIZE];
  pl_describe_system_error(pl_system_error(), reason);
  return refuse(call, reason);
}

/* One step reads one snapshot, which holds up no writer. With several, each write would restart the copy. */
static bool copy_pages(pl_call *call, pl_sql *source, const char *path) {
  sqlite3 *target;
  int code = sqlite3_open_v2(path, &target, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
  if (code == SQLITE_OK)
    code = sqlite3_exec(target, "PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL", NULL, NULL, NULL);
  if (code == SQLITE_OK) {
    sqlite3_backup *backup = sqlite3_backup_init(target, "main", source->handle, "main");
    code = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(target);
    sqlite3_backup_finish(backup);
  }
  sqlite3_close(target);
  if (code == SQLITE_NOMEM) return pl_fail_memory(call->error);
  return code == SQLITE_DONE || refuse(call, sqlite3_errstr(code));
}

bool pl_db_backup(pl_call *call, const char *path) {
  if (call->in_place) return pl_fail(call->error, PL_WOULD_WAIT, "This cannot be done in place");
  const char *source = ((pl_db_store *)call->store)->pool->options.path;
  /* Starting a write makes a memory database commit the writes that it has postponed. */
  pl_db_connection *connection = pl_db_acquire(call, !source);
  if (!connection) return false;
  pl_sql *sql = &connection->sql;
  pl_sql_roll_back(sql);
  bool ok = create_file(call, source, path) && copy_pages(call, sql, path) && pl_db_check_unchanged(sql);
  pl_db_give_back(call, connection);
  return ok;
}
