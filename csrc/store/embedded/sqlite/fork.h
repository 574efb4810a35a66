/* Keeps connections to files from crossing a fork.
 *
 * SQLite keeps one table for the whole process of the locks that it holds. A child inherits the table but not
 * the locks, so even its own new connections would go unlocked, and could corrupt the file. Idle connections
 * are therefore closed just before a fork, and both processes open new ones. One that is in use cannot be
 * closed: the child leaves it alone, and refuses that file. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_FORK_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_FORK_H

#include "store/embedded/sqlite/pool.h"

/* Registers a pool with the fork handlers. False if there is no memory. */
bool pl_db_watch_forks(pl_db_pool *pool);
void pl_db_unwatch_forks(pl_db_pool *pool);

/* Whether this process was forked while a connection to the file was in use. */
bool pl_db_is_broken_by_fork(const char *path);

#endif
