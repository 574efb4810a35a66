/* A commit costs more than a small write, so a memory database leaves its SQLite transaction open from call
 * to call. A later call may roll that transaction back, as SQLite itself does when memory runs out. So the
 * changes that callers have been told of are logged until the commit, and made again after a rollback. */
#ifndef PLUMAGE_STORE_EMBEDDED_REDO_H
#define PLUMAGE_STORE_EMBEDDED_REDO_H

#include "store/embedded/index/entries.h"
#include "store/embedded/lending.h"

/* Logs a change. If it does not fit, the log is no longer complete. */
void pl_db_redo_log(pl_db_redo *redo, const char *collection, const pl_db_change *change);

/* The log holds only changes to records, so a call that does more must commit. */
static inline void pl_db_changes_schema(const pl_db_operation *operation) {
  pl_db_stop_lending(operation);
  operation->connection->redo.complete = false;
}

/* Makes the logged changes again, in a new transaction. */
bool pl_db_redo_replay(pl_store *store, pl_db_connection *connection);

#endif
