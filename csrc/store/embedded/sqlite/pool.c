#include "store/embedded/sqlite/pool.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "store/embedded/sqlite/fork.h"
#include "store/embedded/sqlite/read_only.h"

enum { MAX_FILE_CONNECTIONS = 8, FORK_PATIENCE_MS = 1000 };

static void init_condition(pthread_cond_t *condition) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(condition, &attributes);
  pthread_condattr_destroy(&attributes);
}

static struct timespec after_ms(int milliseconds) {
  double seconds = pl_steady_clock() + milliseconds / 1e3;
  return (struct timespec){(time_t)seconds, (long)((seconds - (double)(time_t)seconds) * 1e9)};
}

pl_db_pool *pl_db_pool_open(const pl_embedded_options *options, pl_error *error) {
  const char *path = options->path ? options->path : "/";
  char folder[PATH_MAX] = "";
  if (!*path || (*path != '/' && !getcwd(folder, sizeof folder))) {
    pl_set_error(error, PL_GENERAL_ERROR, "The database '%s' cannot be opened: %s", path,
                 *path ? "the current folder does not exist" : "its name is empty");
    return NULL;
  }
  size_t size = strlen(folder) + strlen(path) + 2;
  pl_db_pool *pool = calloc(1, sizeof *pool + size);
  if (!pool) return (void)pl_fail_memory(error), NULL;
  snprintf(pool->path, size, "%s%s%s", folder, *folder ? "/" : "", path);
  pool->options = *options;
  if (options->path) pool->options.path = pool->path;
  pthread_mutex_init(&pool->mutex, NULL);
  init_condition(&pool->changed);
  if (pl_db_watch_forks(pool)) return pool;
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
  if (pool->stranded) return; /* fork.c keeps it, to know its file by */
  pthread_mutex_lock(&pool->mutex);
  close_idle(pool);
  pthread_mutex_unlock(&pool->mutex);
  pl_db_unwatch_forks(pool);
  pthread_cond_destroy(&pool->changed);
  pthread_mutex_destroy(&pool->mutex);
  free(pool);
}

void pl_db_pool_report_stranded(const pl_db_pool *pool, pl_error *error) {
  pl_set_error(error, PL_GENERAL_ERROR,
               "The database %s cannot be used in this process, which was forked while it was in use",
               pl_sql_file_name(&pool->options));
}

static bool can_lend(const pl_db_pool *pool) {
  return !pool->forking && pool->lent < (pool->options.path ? MAX_FILE_CONNECTIONS : 1);
}

static bool wait_to_lend(pl_db_pool *pool) {
  struct timespec deadline = after_ms(pool->options.lock_timeout_ms);
  while (!can_lend(pool))
    if (pthread_cond_timedwait(&pool->changed, &pool->mutex, &deadline) != 0) return can_lend(pool);
  return true;
}

static pl_db_connection *open_connection(pl_db_pool *pool, pl_error *error) {
  pl_db_connection *connection = NULL;
  if (pool->options.path && pl_db_is_stranded(pool->path)) {
    pl_db_pool_report_stranded(pool, error);
  } else {
    connection = pl_db_connection_open(&pool->options, error);
  }
  if (!connection) pl_db_pool_give_back(pool, NULL);
  return connection;
}

pl_db_connection *pl_db_pool_take(pl_db_pool *pool, bool in_place, pl_error *error) {
  if (pool->stranded) return pl_db_pool_report_stranded(pool, error), NULL;
  pthread_mutex_lock(&pool->mutex);
  bool lends =
      in_place ? can_lend(pool) && (pool->idle || !pool->options.path) : can_lend(pool) || wait_to_lend(pool);
  pl_db_connection *connection = lends ? pool->idle : NULL;
  if (connection) pool->idle = connection->next;
  pool->lent += lends;
  pthread_mutex_unlock(&pool->mutex);
  if (!lends) return pl_sql_report_locked(&pool->options, in_place, error), NULL;
  if (!connection) return open_connection(pool, error);
  if (!pl_db_immutable_is_stale(&connection->sql)) return connection;
  pl_db_connection_close(connection);
  if (!in_place) return open_connection(pool, error);
  pl_db_pool_give_back(pool, NULL);
  return pl_sql_report_locked(&pool->options, in_place, error), NULL;
}

void pl_db_pool_hold(pl_db_pool *pool, pl_db_connection *connection, struct pl_db_session *session) {
  pthread_mutex_lock(&pool->mutex);
  connection->session = session;
  pool->held++;
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->mutex);
}

void pl_db_pool_give_back(pl_db_pool *pool, pl_db_connection *connection) {
  pthread_mutex_lock(&pool->mutex);
  if (connection) {
    pool->held -= connection->session != NULL;
    connection->session = NULL;
    connection->next = pool->idle;
    pool->idle = connection;
  }
  pool->lent--;
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->mutex);
}

void pl_db_pool_before_fork(pl_db_pool *pool) {
  struct timespec deadline = after_ms(FORK_PATIENCE_MS);
  pthread_mutex_lock(&pool->mutex);
  pool->forking = true;
  while (pool->lent > pool->held && pthread_cond_timedwait(&pool->changed, &pool->mutex, &deadline) == 0) {
  }
  if (pool->options.path) close_idle(pool);
}

void pl_db_pool_after_fork(pl_db_pool *pool, bool in_child) {
  if (in_child) {
    /* The child has a memory database to itself, open transaction and all. */
    pool->stranded = pool->lent > (pool->options.path ? 0 : pool->held);
    init_condition(&pool->changed); /* its waiters were not copied */
  }
  pool->forking = false;
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->mutex);
}
