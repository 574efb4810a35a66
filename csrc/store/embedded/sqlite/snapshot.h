/* Lets one read transaction of a file serve many calls, for as long as nobody commits.
 *
 * Every commit, by any process, changes the header of the log's index before it is acknowledged. That header
 * is in shared memory (https://sqlite.org/walformat.html), so comparing it needs no system call. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_SNAPSHOT_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_SNAPSHOT_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

enum { PL_DB_LOG_HEADER_WORDS = 12 };

typedef struct {
  const volatile uint32_t *log_index;      /* NULL if the connection has none */
  uint32_t header[PL_DB_LOG_HEADER_WORDS]; /* as it was just before the transaction began */
  bool may_keep;                           /* whether the transaction may stay open after its call */
} pl_db_snapshot;

/* For a connection that has read a file in WAL mode. */
void pl_db_snapshot_init(pl_db_snapshot *snapshot, sqlite3 *handle);

/* Call this before a read transaction begins. */
void pl_db_snapshot_begin(pl_db_snapshot *snapshot);

/* Whether nobody has committed since the last call of pl_db_snapshot_begin. */
bool pl_db_snapshot_is_latest(const pl_db_snapshot *snapshot);

/* Whether the transaction may be kept, and sees every commit so far. */
bool pl_db_snapshot_is_current(const pl_db_snapshot *snapshot);

#endif
