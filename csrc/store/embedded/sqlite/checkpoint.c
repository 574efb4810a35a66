/* Before 3.51.3, SQLite can lose part of a commit that restarts the log just as another connection begins a
 * checkpoint (https://sqlite.org/wal.html#walresetbug). Only a writer restarts the log, so a second
 * connection holds the write lock for as long as ours checkpoints. */
#include "store/embedded/sqlite/checkpoint.h"

#include <stddef.h>

enum { GUARD_WAIT_MS = 20 };

static int after_commit(void *unused, sqlite3 *handle, const char *database, int pages) {
  (void)unused;
  if (pages < PL_DB_PAGES_BEFORE_CHECKPOINT) return SQLITE_OK;
  sqlite3 *guard;
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
  int code = sqlite3_open_v2(sqlite3_db_filename(handle, database), &guard, flags, NULL);
  if (code == SQLITE_OK) code = sqlite3_busy_timeout(guard, GUARD_WAIT_MS);
  if (code == SQLITE_OK) code = sqlite3_exec(guard, "BEGIN IMMEDIATE", NULL, NULL, NULL);
  /* If another writer has the lock, it will checkpoint after its own commit. If the guard failed for another
   * reason, as when the file has been moved, checkpoint without it, or the log would grow without end. */
  if (code != SQLITE_BUSY) sqlite3_wal_checkpoint_v2(handle, database, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
  sqlite3_close(guard);
  return SQLITE_OK; /* the commit stands either way */
}

void pl_db_install_checkpoint_hook(sqlite3 *handle) {
  sqlite3_wal_hook(handle, after_commit, NULL);
}
