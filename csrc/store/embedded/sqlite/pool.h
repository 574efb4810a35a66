/* A store's connections: several to a file, opened as they are needed, or the one that is a memory database.
 */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_POOL_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_POOL_H

#include "store/embedded/sqlite/connection.h"

typedef struct pl_db_pool {
  pl_embedded_options options; /* the path is absolute, so a change of folder does not move the database */
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  pl_db_connection *idle; /* the last used first: its cache is the warmest */
  int lent;
  int held; /* of those lent, by transactions */
  bool forking;
  bool stranded; /* this process was forked while a connection was lent, so none can be trusted */
  struct pl_db_pool *next, **link; /* in fork.c's list */
  char path[];
} pl_db_pool;

pl_db_pool *pl_db_pool_open(const pl_embedded_options *options, pl_error *error);
void pl_db_pool_close(pl_db_pool *pool);

/* Waits for a connection to come free, but no longer than for a lock. NULL on failure. */
pl_db_connection *pl_db_pool_take(pl_db_pool *pool, bool in_place, pl_error *error);
void pl_db_pool_give_back(pl_db_pool *pool, pl_db_connection *connection);

/* Marks a lent connection as a transaction's, until it is given back. */
void pl_db_pool_hold(pl_db_pool *pool, pl_db_connection *connection, struct pl_db_session *session);

void pl_db_pool_report_stranded(const pl_db_pool *pool, pl_error *error);

/* The steps of a fork. The first locks the pool, and each of the others unlocks it. */
void pl_db_pool_before_fork(pl_db_pool *pool);
void pl_db_pool_after_fork(pl_db_pool *pool, bool in_child);

#endif
