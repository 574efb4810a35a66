#include "store/embedded/sqlite/fork.h"

#include <sys/stat.h>

/* This is the store's only global state, since a fork affects the whole process. Database calls do not take
 * the mutex: they only read `broken_by_fork`, which changes only in a new child, while that has one
 * thread. */
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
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
  pthread_mutex_lock(&mutex);
  for (pl_db_pool *pool = watched; pool; pool = pool->next) pl_db_pool_before_fork(pool);
}

static void in_parent(void) {
  for (pl_db_pool *pool = watched; pool; pool = pool->next) pl_db_pool_after_fork(pool, false);
  pthread_mutex_unlock(&mutex);
}

static void in_child(void) {
  for (pl_db_pool *pool = watched, *next; pool; pool = next) {
    next = pool->next;
    pl_db_pool_after_fork(pool, true);
    if (!pool->broken_by_fork) continue;
    unlink_pool(pool);
    link_into(&broken_by_fork, pool);
  }
  pthread_mutex_unlock(&mutex);
}

static void install(void) {
  installed = pthread_atfork(before_fork, in_parent, in_child) == 0;
}

bool pl_db_watch_forks(pl_db_pool *pool) {
  pthread_once(&once, install);
  if (!installed) return false;
  pthread_mutex_lock(&mutex);
  link_into(&watched, pool);
  pthread_mutex_unlock(&mutex);
  return true;
}

void pl_db_unwatch_forks(pl_db_pool *pool) {
  pthread_mutex_lock(&mutex);
  unlink_pool(pool);
  pthread_mutex_unlock(&mutex);
}

bool pl_db_is_broken_by_fork(const char *path) {
  struct stat file, other;
  if (!broken_by_fork || stat(path, &file) != 0) return false;
  for (const pl_db_pool *pool = broken_by_fork; pool; pool = pool->next)
    if (pool->options.path && stat(pool->path, &other) == 0 && other.st_dev == file.st_dev &&
        other.st_ino == file.st_ino)
      return true;
  return false;
}
