#include "store/embedded/sqlite/fork.h"

#include "os/path.h"
#include "os/process.h"

/* This is the store's only global state, since a fork affects the whole process. Database calls do not take
 * the mutex: they only read `broken_by_fork`, which changes only in a new child, while that has one
 * thread. */
static pl_once once = PL_ONCE_INIT;
static pl_mutex mutex = PL_MUTEX_INIT;
static pl_db_pool *watched, *broken_by_fork;
static bool installed;

static void link_into(pl_db_pool **list, pl_db_pool *pool) {
  pool->link = list;
  pool->next = *list;
  if (*list) (*list)->link = &pool->next;
  *list = pool;
}

static void unlink_pool(pl_db_pool *pool) {
  *pool->link = pool->next;
  if (pool->next) pool->next->link = pool->link;
}

static void before_fork(void) {
  pl_mutex_lock(&mutex);
  for (pl_db_pool *pool = watched; pool; pool = pool->next) pl_db_pool_before_fork(pool);
}

static void in_parent(void) {
  for (pl_db_pool *pool = watched; pool; pool = pool->next) pl_db_pool_after_fork(pool, false);
  pl_mutex_unlock(&mutex);
}

static void in_child(void) {
  for (pl_db_pool *pool = watched, *next; pool; pool = next) {
    next = pool->next;
    pl_db_pool_after_fork(pool, true);
    if (!pool->broken_by_fork) continue;
    unlink_pool(pool);
    link_into(&broken_by_fork, pool);
  }
  pl_mutex_unlock(&mutex);
}

static void install(void) {
  installed = pl_on_fork(before_fork, in_parent, in_child);
}

bool pl_db_watch_forks(pl_db_pool *pool) {
  pl_run_once(&once, install);
  if (!installed) return false;
  pl_mutex_lock(&mutex);
  link_into(&watched, pool);
  pl_mutex_unlock(&mutex);
  return true;
}

void pl_db_unwatch_forks(pl_db_pool *pool) {
  pl_mutex_lock(&mutex);
  unlink_pool(pool);
  pl_mutex_unlock(&mutex);
}

bool pl_db_is_broken_by_fork(const char *path) {
  pl_file_status file, other;
  if (!broken_by_fork || !pl_path_status(path, &file)) return false;
  for (const pl_db_pool *pool = broken_by_fork; pool; pool = pool->next)
    if (pool->options.path && pl_path_status(pool->path, &other) && pl_is_same_file(&file, &other))
      return true;
  return false;
}
