/* Transactions and sessions.
 *
 * A call outside a session is one SQLite transaction, or shares one with other writes (see
 * adapter/write_group.h for a file, and redo.h for a memory database). A session's transaction holds a
 * connection and the write lock from begin to end, and each call in it that writes is a savepoint. */
#include <stdlib.h>

#include "base/assert.h"
#include "store/embedded/expiry.h"
#include "store/embedded/methods.h"
#include "store/embedded/redo.h"
#include "store/embedded/sqlite/read_only.h"

typedef struct pl_db_session {
  pl_session base;
  pl_db_store *store;
  pl_db_connection *connection; /* during a transaction */
  bool rolled_back; /* a failure rolled the transaction back, and commit or abort has not been called yet */
} session;

static pl_db_pool *pool_of(const pl_call *call) {
  return ((pl_db_store *)call->store)->pool;
}

static bool would_wait(pl_call *call) {
  return pl_fail(call->error, PL_WOULD_WAIT, "This cannot be done in place");
}

static bool refuse_rolled_back(pl_call *call) {
  return pl_fail(call->error, PL_GENERAL_ERROR, "The transaction was rolled back by an earlier failure");
}

/* Readies a connection for a new call. */
static void attach(pl_db_connection *connection, pl_call *call) {
  connection->sql.error = call->error;
  connection->sql.in_place = call->in_place;
  connection->sql.must_undo = false;
  connection->last_read.known = false;
  connection->redo.acknowledged = connection->redo.changes.length;
}

static bool is_in_transaction(const pl_db_connection *connection) {
  return pl_sql_in_transaction(&connection->sql);
}

static void roll_back(pl_db_connection *connection) {
  pl_sql_roll_back(&connection->sql);
  pl_assert(connection->redo.acknowledged <= connection->redo.changes.length);
  connection->redo.changes.length = connection->redo.acknowledged;
  connection->redo.complete = false;
  pl_db_connection_invalidate_caches(connection);
}

static bool commit(pl_db_connection *connection) {
  pl_sql *sql = &connection->sql;
  if (!pl_db_catalog_save(&connection->catalog, sql) || !pl_sql_run(sql, PL_SQL_COMMIT))
    return roll_back(connection), false;
  pl_buffer_reset(&connection->redo.changes);
  connection->redo = (pl_db_redo){.changes = connection->redo.changes};
  return true;
}

/* Commits the changes in the redo log, first replaying them if they were rolled back. */
static bool commit_redo_log(pl_store *store, pl_db_connection *connection) {
  if (is_in_transaction(connection)) return commit(connection);
  pl_db_connection_invalidate_caches(connection);
  if (pl_sql_run(&connection->sql, PL_SQL_BEGIN_WRITE) && pl_db_redo_replay(store, connection))
    return commit(connection);
  return roll_back(connection), false;
}

/* Returns a connection to the pool. Its transaction stays open only if the redo log has changes in it, or
 * if it is a snapshot that the next read may use. */
static void release(pl_db_pool *pool, pl_db_connection *connection) {
  bool stays_open = connection->redo.changes.length || connection->sql.snapshot.may_keep;
  if (!stays_open && is_in_transaction(connection)) roll_back(connection);
  pl_db_catalog_trim(&connection->catalog);
  pl_db_pool_give_back(pool, connection);
}

/* A memory database has only this connection, so a read needs no transaction. */
static bool start_in_memory(const pl_call *call, pl_db_connection *connection, bool writes) {
  bool for_session = writes && call->access == PL_ACCESS_CONTROL;
  if (connection->redo.changes.length) {
    if (is_in_transaction(connection) && !for_session) return true;
    if (!commit_redo_log(call->store, connection)) return false;
  }
  connection->redo.complete = writes && !for_session;
  return !writes || pl_sql_run(&connection->sql, PL_SQL_BEGIN_WRITE);
}

/* Begins a shared read of a file that has had no commit since the last one, so that the caches still hold. */
static bool begin_with_caches(pl_db_connection *connection) {
  pl_sql *sql = &connection->sql;
  pl_sql_roll_back(sql);
  pl_db_snapshot before = sql->snapshot;
  pl_db_snapshot_begin(&sql->snapshot);
  /* SQLite takes its snapshot only at the first read, and a commit may come before that. */
  if (!pl_sql_run(sql, PL_SQL_BEGIN_READ) || !pl_db_has_format_2(sql, &(bool){0}))
    return roll_back(connection), false;
  if (!pl_db_snapshot_is_latest(&before)) pl_db_connection_invalidate_caches(connection);
  return true;
}

static bool start_in_file(const pl_call *call, pl_db_connection *connection, bool writes) {
  pl_sql *sql = &connection->sql;
  bool shares = !writes && call->in_place && ((pl_db_store *)call->store)->keeps_snapshots;
  if (shares && is_in_transaction(connection) && pl_db_snapshot_is_current(&sql->snapshot)) return true;
  if (shares && pl_db_snapshot_is_latest(&sql->snapshot)) return begin_with_caches(connection);
  roll_back(connection);
  if (shares) pl_db_snapshot_begin(&sql->snapshot);
  return pl_sql_run(sql, writes ? PL_SQL_BEGIN_WRITE : PL_SQL_BEGIN_READ);
}

pl_db_connection *pl_db_acquire(pl_call *call, bool writes) {
  pl_db_pool *pool = pool_of(call);
  pl_db_connection *connection = pl_db_pool_take(pool, writes, call->in_place, call->error);
  if (!connection) return NULL;
  attach(connection, call);
  if (pool->options.path ? start_in_file(call, connection, writes)
                         : start_in_memory(call, connection, writes))
    return connection;
  release(pool, connection);
  return NULL;
}

void pl_db_give_back(const pl_call *call, pl_db_connection *connection) {
  release(pool_of(call), connection);
}

static void destroy_session(void *object);

static bool check_session(pl_call *call, const session *self) {
  if (self->base.shared.destroy != destroy_session || &self->store->base != call->store)
    return pl_fail(call->error, PL_BAD_REQUEST, "The session belongs to another database");
  if (self->store->pool->broken_by_fork)
    return pl_db_pool_report_broken_by_fork(self->store->pool, call->error), false;
  return true;
}

bool pl_db_enter(pl_call *call) {
  session *self = (session *)(call->cursor ? pl_db_cursor_session(call->cursor) : call->session);
  bool writes = call->access == PL_ACCESS_WRITE;
  call->connection = NULL;
  if (self && !check_session(call, self)) return false;
  if (call->access == PL_ACCESS_CONTROL && !call->cursor) return true;
  /* A write to a file waits for the disk. A fetch moves its cursor, so it could not start again on a
   * worker. */
  if (call->in_place && (call->cursor || (writes && pool_of(call)->options.path))) return would_wait(call);
  if (self && self->rolled_back) return refuse_rolled_back(call);
  if (!self && !writes && call->in_place && (call->connection = pl_db_pool_borrow(pool_of(call))))
    return attach(call->connection, call), true;
  if (writes && call->shared_commit && (call->connection = call->shared_commit->connection))
    return attach(call->connection, call), true;
  if (!self || !self->connection) return (call->connection = pl_db_acquire_unexpired(call, writes)) != NULL;

  attach(self->connection, call);
  call->connection = self->connection;
  return !writes || pl_sql_run(&self->connection->sql, PL_SQL_SAVEPOINT);
}

static void end_transaction(session *self) {
  if (self->connection) release(self->store->pool, self->connection);
  self->connection = NULL;
  self->rolled_back = false;
}

/* Ends one call of a session's transaction: keeps or undoes its savepoint. If that fails, the whole
 * transaction is rolled back. */
static bool leave_session(pl_db_connection *connection, bool writes, bool keep) {
  pl_sql *sql = &connection->sql;
  bool saved = !writes || !keep || pl_db_catalog_save(&connection->catalog, sql);
  bool alive = is_in_transaction(connection);
  if (alive && writes && !(keep && saved)) {
    pl_db_connection_invalidate_caches(connection);
    alive = pl_sql_run(sql, PL_SQL_ROLLBACK_TO_SAVEPOINT);
  }
  if (alive && (!writes || pl_sql_run(sql, PL_SQL_RELEASE_SAVEPOINT))) return saved;

  session *self = connection->session;
  roll_back(connection);
  end_transaction(self);
  self->rolled_back = true;
  return false;
}

static bool will_be_retried(const pl_error *error) {
  return error->kind == PL_WOULD_WAIT || error->kind == PL_NEEDS_COLLATION;
}

bool pl_db_leave(pl_call *call, bool succeeded) {
  pl_db_connection *connection = call->connection;
  if (!connection) return true;
  call->connection = NULL;
  /* During a loan the lender is waiting, so this is the borrower. */
  if (pool_of(call)->loan == PL_LOAN_ACTIVE)
    return pl_db_pool_set_loan(pool_of(call), PL_LOAN_POSSIBLE), true;
  pl_sql *sql = &connection->sql;
  bool writes = call->access == PL_ACCESS_WRITE;
  /* As on MongoDB, a batch that is refused partway keeps the records that it had already written. */
  bool keep = succeeded || !(sql->must_undo || will_be_retried(call->error));
  if (writes) pl_db_connection_shrink_buffers(connection);
  bool unchanged = pl_db_check_unchanged(sql);
  if (connection->session) return leave_session(connection, writes, keep) && unchanged;

  pl_shared_commit *shared = writes ? call->shared_commit : NULL;
  if (shared) {
    pl_assert(!keep || is_in_transaction(connection));
    shared->rolled_back = shared->connection && !keep;
    shared->connection = keep ? connection : NULL;
    if (keep) return unchanged;
  }
  bool can_postpone_commit = connection->redo.complete && connection->redo.changes.length;
  bool ok = !writes || !keep || can_postpone_commit || commit(connection);
  if (writes && !keep) roll_back(connection);
  sql->snapshot.may_keep &= !sql->must_undo;
  release(pool_of(call), connection);
  return ok && unchanged;
}

void pl_db_commit_shared(pl_store *store, pl_shared_commit *shared) {
  pl_db_connection *connection = shared->connection;
  pl_error ignored; /* each write runs again, and gets its own */
  connection->sql.error = &ignored;
  shared->rolled_back = !commit(connection);
  release(((pl_db_store *)store)->pool, connection);
}

static void destroy_session(void *object) {
  session *self = object;
  pl_db_pool *pool = self->store->pool;
  if (!pool->broken_by_fork) {
    end_transaction(self);
  } else if (self->connection) {
    /* No rollback: the transaction belongs to the parent process. */
    pl_db_pool_give_back(pool, self->connection);
  }
  pl_release(self->store);
  free(self);
}

pl_session *pl_db_start_session(pl_store *store, pl_error *error) {
  session *self = calloc(1, sizeof *self);
  if (!self) return (void)pl_fail_memory(error), NULL;
  pl_shared_init(&self->base.shared, destroy_session);
  pl_mutex_init(&self->base.in_use);
  self->store = pl_retain(store);
  return &self->base;
}

bool pl_db_begin(pl_call *call) {
  session *self = (session *)call->session;
  if (self->connection || self->rolled_back)
    return pl_fail(call->error, PL_BAD_REQUEST, "The session is already in a transaction");
  if (call->in_place && pool_of(call)->options.path) return would_wait(call);
  self->connection = pl_db_acquire_unexpired(call, true);
  if (self->connection) pl_db_pool_hold(pool_of(call), self->connection, self);
  return self->connection != NULL;
}

bool pl_db_commit(pl_call *call) {
  session *self = (session *)call->session;
  if (self->rolled_back) return end_transaction(self), refuse_rolled_back(call);
  if (!self->connection) return pl_fail(call->error, PL_BAD_REQUEST, "The session is not in a transaction");
  if (call->in_place && pool_of(call)->options.path) return would_wait(call);
  attach(self->connection, call);
  bool ok = commit(self->connection);
  end_transaction(self);
  return ok;
}

bool pl_db_abort(pl_call *call) {
  end_transaction((session *)call->session);
  return true;
}
