/* One operation of a call, or one cursor: its options, and how much work it may do. */
#ifndef PLUMAGE_STORE_EMBEDDED_OPERATION_CONTEXT_H
#define PLUMAGE_STORE_EMBEDDED_OPERATION_CONTEXT_H

#include "store/embedded/sqlite/connection.h"

/* Work is counted in units of some 30 ns. */
enum { PL_DB_KEY_WORK = 3, PL_DB_READ_WORK = 6, PL_DB_SEEK_WORK = 16, PL_DB_WRITE_WORK = 32 };
enum { PL_DB_BYTES_PER_WORK = 128, PL_DB_WORK_BETWEEN_CHECKS = 1024, PL_DB_WORK_IN_PLACE = 32 * 1024 };

/* It must not move while it is open. */
typedef struct {
  pl_store *store;
  pl_db_connection *connection; /* NULL while a cursor is between fetches */
  const char *collection;
  pl_value collation, hint, array_filters;
  int64_t batch_size, max_time_ms; /* 0 if not given */
  bool may_use_disk;
  pl_collator *collator;
  pl_query query;                     /* its `error` is the operation's */
  struct pl_db_selection *selections; /* those that are open */
  bool pauses;                        /* true of a cursor */
  bool in_place;
  int64_t work, next_check;
  double deadline;
} pl_db_operation;

/* Keeps views of the call's options and name. Close it only if this succeeds. */
bool pl_db_operation_open(pl_db_operation *operation, const pl_call *call);
void pl_db_operation_close(pl_db_operation *operation);

static inline pl_sql *pl_db_sql(const pl_db_operation *operation) {
  return &operation->connection->sql;
}

static inline pl_db_collection *pl_db_find_collection(const pl_db_operation *operation, const char *name) {
  return pl_db_catalog_find(&operation->connection->catalog, pl_db_sql(operation), name);
}

bool pl_db_check_limits(pl_db_operation *operation);

/* Fails once maxTimeMS has passed, or the work is too much to do in place. */
static inline bool pl_db_work(pl_db_operation *operation, int64_t work) {
  return (operation->work += work) < operation->next_check || pl_db_check_limits(operation);
}

/* Refuses now what would only be refused halfway. */
bool pl_db_expect_work(pl_db_operation *operation, int64_t work);

#endif
