#include "store/embedded/sqlite/pool.h"

#include <errno.h>
#include <stdlib.h>

#include "base/assert.h"
#include "os/clock.h"
#include "os/path.h"
#include "store/embedded/sqlite/fork.h"
#include "store/embedded/sqlite/read_only.h"

enum { MAX_FILE_CONNECTIONS = 8, FORK_WAIT_MS = 1000, LOAN_WAIT_MS = 50 };

static double after_ms(int milliseconds) {
  return pl_steady_clock() + milliseconds / 1e3;
}

static bool set_path(pl_db_pool *pool, const char *path, pl_error *error) {
  pool->options.path = pool->path = *path ? pl_absolute_path(path) : NULL;
  if (pool->path) return true;
  if (*path && errno == ENOMEM) return pl_fail_memory(error);
  return pl_fail(error, PL_GENERAL_ERROR, "The database '%s' cannot be opened: %s", path,
                 !*path            ? "its name is empty"
                 : errno == ENOENT ? "the current folder does not exist"
                                   : strerror(errno));
}

pl_db_pool *pl_db_pool_open(const pl_embedded_options *options, pl_error *error) {
  pl_db_pool *pool = calloc(1, sizeof *pool);
  if (!pool) return (void)pl_fail_memory(error), NULL;
  pool->options = *options;
  if (options->path && !set_path(pool, options->path, error)) return free(pool), NULL;
  pl_mutex_init(&pool->mutex);
  pl_condition_init(&pool->changed);
  if (pl_db_watch_forks(pool)) return pool;
  free(pool->path);
  free(pool);
  return (void)pl_fail_memory(error), NULL;
}

static void close_idle(pl_db_pool *pool) {
  while (pool->idle) {
    pl_db_connection *connection = pool->idle;
    pool->idle = connection->next;
    pl_db_connection_close(connection);
  }
}

void pl_db_pool_close(pl_db_pool *pool) {
  if (pool->broken_by_fork) return; /* fork.c still needs its path, to refuse that file */
  pl_mutex_lock(&pool->mutex);
  close_idle(pool);
  pl_mutex_unlock(&pool->mutex);
  pl_db_unwatch_forks(pool);
  pl_condition_destroy(&pool->changed);
  pl_mutex_destroy(&pool->mutex);
  free(pool->path);
  free(pool);
}

void pl_db_pool_report_broken_by_fork(const pl_db_pool *pool, pl_error *error) {
  pl_set_error(error, PL_GENERAL_ERROR,
               "The database %s cannot be used in this process, which was forked while it was in use",
               pl_sql_file_name(&pool->options));
}

static bool has_capacity(const pl_db_pool *pool) {
  return !pool->forking && pool->in_use < (pool->options.path ? MAX_FILE_CONNECTIONS : 1);
}

static bool wait_for_capacity(pl_db_pool *pool) {
  double deadline = after_ms(pool->options.lock_timeout_ms);
  while (!has_capacity(pool))
    if (!pl_condition_wait_until(&pool->changed, &pool->mutex, deadline)) return has_capacity(pool);
  return true;
}

static pl_db_connection *open_connection(pl_db_pool *pool, pl_error *error) {
  pl_db_connection *connection = NULL;
  if (pool->options.path && pl_db_is_broken_by_fork(pool->path)) {
    pl_db_pool_report_broken_by_fork(pool, error);
  } else {
    connection = pl_db_connection_open(&pool->options, error);
  }
  if (!connection) pl_db_pool_give_back(pool, NULL);
  return connection;
}

/* SQLite empties a connection's cache when another has written, so writes keep to one connection. */
static pl_db_connection *take_idle(pl_db_pool *pool, bool writes) {
  pl_db_connection **link = &pool->idle;
  while (writes && *link && *link != pool->writer) link = &(*link)->next;
  if (!*link) link = &pool->idle;
  pl_db_connection *connection = *link;
  if (connection) *link = connection->next;
  if (writes) pool->writer = connection;
  return connection;
}

pl_db_connection *pl_db_pool_take(pl_db_pool *pool, bool writes, bool in_place, pl_error *error) {
  if (pool->broken_by_fork) return pl_db_pool_report_broken_by_fork(pool, error), NULL;
  pl_mutex_lock(&pool->mutex);
  bool granted = in_place ? has_capacity(pool) && (pool->idle || !pool->options.path)
                          : has_capacity(pool) || wait_for_capacity(pool);
  pl_db_connection *connection = granted ? take_idle(pool, writes) : NULL;
  pool->in_use += granted;
  if (granted && !in_place && !pool->options.path) pool->loan = PL_LOAN_POSSIBLE;
  pl_mutex_unlock(&pool->mutex);
  if (!granted) return pl_sql_report_locked(&pool->options, in_place, error), NULL;
  if (!connection) return open_connection(pool, error);
  if (!pl_db_immutable_is_stale(&connection->sql)) return connection;
  pl_db_connection_close(connection);
  if (!in_place) return open_connection(pool, error);
  pl_db_pool_give_back(pool, NULL);
  return pl_sql_report_locked(&pool->options, in_place, error), NULL;
}

void pl_db_pool_end_snapshots(pl_db_pool *pool) {
  if (pool->broken_by_fork) return;
  pl_mutex_lock(&pool->mutex);
  for (pl_db_connection *connection = pool->idle; connection; connection = connection->next)
    pl_sql_roll_back(&connection->sql);
  pl_mutex_unlock(&pool->mutex);
}

void pl_db_pool_hold(pl_db_pool *pool, pl_db_connection *connection, struct pl_db_session *session) {
  pl_mutex_lock(&pool->mutex);
  connection->session = session;
  pool->in_transactions++;
  pool->loan = PL_LOAN_NONE;
  pl_condition_broadcast(&pool->changed);
  pl_mutex_unlock(&pool->mutex);
}

void pl_db_pool_give_back(pl_db_pool *pool, pl_db_connection *connection) {
  pl_mutex_lock(&pool->mutex);
  if (connection) {
    pool->in_transactions -= connection->session != NULL;
    connection->session = NULL;
    connection->next = pool->idle;
    pool->idle = connection;
  }
  pl_assert(pool->in_transactions >= 0 && pool->in_transactions < pool->in_use);
  pool->in_use--;
  if (pool->loan != PL_LOAN_NONE) pool->loan = PL_LOAN_NONE; /* an atomic store costs more than a load */
  pl_condition_broadcast(&pool->changed);
  pl_mutex_unlock(&pool->mutex);
}

pl_db_connection *pl_db_pool_borrow(pl_db_pool *pool) {
  if (pool->loan != PL_LOAN_POSSIBLE || pool->broken_by_fork) return NULL;
  double deadline = after_ms(LOAN_WAIT_MS);
  pl_mutex_lock(&pool->mutex);
  bool asks = pool->loan == PL_LOAN_POSSIBLE;
  if (asks) pool->loan = PL_LOAN_ASKED;
  while (asks && pool->loan == PL_LOAN_ASKED)
    if (!pl_condition_wait_until(&pool->changed, &pool->mutex, deadline) && pool->loan == PL_LOAN_ASKED)
      pool->loan = PL_LOAN_UNANSWERED;
  pl_db_connection *connection = asks && pool->loan == PL_LOAN_ACTIVE ? pool->lent : NULL;
  pl_mutex_unlock(&pool->mutex);
  return connection;
}

void pl_db_pool_lend(pl_db_pool *pool, pl_db_connection *connection) {
  pl_mutex_lock(&pool->mutex);
  pl_assert(pool->loan == PL_LOAN_ASKED || pool->loan == PL_LOAN_UNANSWERED);
  pool->lent = connection;
  pool->loan = pool->loan == PL_LOAN_ASKED ? PL_LOAN_ACTIVE : PL_LOAN_POSSIBLE;
  pl_condition_broadcast(&pool->changed);
  while (pool->loan == PL_LOAN_ACTIVE) pl_condition_wait(&pool->changed, &pool->mutex);
  pl_mutex_unlock(&pool->mutex);
}

void pl_db_pool_set_loan(pl_db_pool *pool, pl_db_loan loan) {
  pl_mutex_lock(&pool->mutex);
  pool->loan = loan;
  pl_condition_broadcast(&pool->changed);
  pl_mutex_unlock(&pool->mutex);
}

void pl_db_pool_before_fork(pl_db_pool *pool) {
  double deadline = after_ms(FORK_WAIT_MS);
  pl_mutex_lock(&pool->mutex);
  pool->forking = true;
  while (pool->in_use > pool->in_transactions &&
         pl_condition_wait_until(&pool->changed, &pool->mutex, deadline)) {
  }
  if (pool->options.path) close_idle(pool);
}

void pl_db_pool_after_fork(pl_db_pool *pool, bool in_child) {
  if (in_child) {
    /* A memory database is copied whole, so an open transaction is safe there; a call in progress is not. */
    pool->broken_by_fork = pool->in_use > (pool->options.path ? 0 : pool->in_transactions);
    pl_condition_init(&pool->changed); /* the threads that waited on it do not exist in the child */
  }
  pool->forking = false;
  pl_condition_broadcast(&pool->changed);
  pl_mutex_unlock(&pool->mutex);
}
