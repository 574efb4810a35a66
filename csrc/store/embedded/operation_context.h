/* What the embedded store keeps for one operation (a read, a write or a cursor): its options, its query
 * engine, and a count of the work that it has done.
 *
 * An operation runs "in place" when it runs on the thread of the event loop. It must then be short: if it
 * would wait or work too long, it fails with PL_WOULD_WAIT and is run again on a worker thread. */
#ifndef PLUMAGE_STORE_EMBEDDED_OPERATION_CONTEXT_H
#define PLUMAGE_STORE_EMBEDDED_OPERATION_CONTEXT_H

#include "base/assert.h"
#include "store/embedded/sqlite/connection.h"

/* The cost of each kind of step, in units of about 30 ns. */
enum { PL_DB_KEY_WORK = 3, PL_DB_READ_WORK = 6, PL_DB_SEEK_WORK = 16, PL_DB_WRITE_WORK = 32 };
enum { PL_DB_BYTES_PER_WORK = 128, PL_DB_WORK_BETWEEN_CHECKS = 1024, PL_DB_WORK_IN_PLACE = 32 * 1024 };

/* Other objects point at it, so it must not be moved or copied while it is open. */
typedef struct {
  pl_store *store;
  pl_db_connection *connection; /* NULL while a cursor is between fetches */
  const char *collection;
  pl_value collation, hint, array_filters;
  pl_value start_at;               /* see select/start.h */
  int64_t batch_size, max_time_ms; /* 0 if not given */
  bool may_use_disk;
  pl_collator *collator;
  pl_query query;                     /* failures go to query.error */
  struct pl_db_selection *selections; /* a list of the open selections */
  bool is_cursor;                     /* a cursor gives up its connection between fetches */
  bool in_place;
  int64_t work, next_check;
  /* For explain: the records read, and the name of the first selection's index, if it has one. */
  int64_t examined;
  pl_value index_name;
  bool has_selected;
  double deadline;
} pl_db_operation;

/* Borrows the call's options and collection name. Close the operation only if this succeeds. */
bool pl_db_operation_open(pl_db_operation *operation, const pl_call *call);
void pl_db_operation_close(pl_db_operation *operation);

static inline pl_sql *pl_db_sql(const pl_db_operation *operation) {
  pl_assert(operation->connection);
  return &operation->connection->sql;
}

static inline pl_db_collection *pl_db_find_collection(const pl_db_operation *operation, const char *name) {
  return pl_db_catalog_find(&operation->connection->catalog, pl_db_sql(operation), name);
}

/* The slow path of pl_db_work. */
bool pl_db_check_limits(pl_db_operation *operation);

/* Counts work. Fails once maxTimeMS has passed, or the total is too much to do in place. */
static inline bool pl_db_work(pl_db_operation *operation, int64_t work) {
  return (operation->work += work) < operation->next_check || pl_db_check_limits(operation);
}

/* Fails with PL_WOULD_WAIT at once if this much more work would be too much to do in place. */
bool pl_db_expect_work(pl_db_operation *operation, int64_t work);

#endif
