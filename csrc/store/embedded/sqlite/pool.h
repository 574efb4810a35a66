/* A store's connections. A file has several, opened on demand. A memory database has exactly one. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_POOL_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_POOL_H

#include <stdatomic.h>

#include "os/lock.h"
#include "store/embedded/sqlite/connection.h"

/* Whether the call that has a memory database's connection lends it. See store/embedded/lending.h. */
typedef enum {
  PL_LOAN_NONE,
  PL_LOAN_POSSIBLE,
  PL_LOAN_ASKED,
  PL_LOAN_UNANSWERED, /* the borrower gave up; none asks again until the lender's current step ends */
  PL_LOAN_ACTIVE
} pl_db_loan;

typedef struct pl_db_pool {
  pl_embedded_options options; /* the path is absolute, so a change of folder does not move the database */
  pl_mutex mutex;
  pl_condition changed;
  pl_db_connection *idle; /* most recently used first, since its cache is the warmest */
  int in_use;
  int in_transactions;     /* how many of those in use belong to a session's transaction */
  _Atomic pl_db_loan loan; /* changed only under the mutex */
  pl_db_connection *lent;
  const pl_db_connection *writer; /* the last one taken for a write; only compared, as it may be closed */
  bool forking;
  bool broken_by_fork;             /* this process was forked while a connection was in use */
  struct pl_db_pool *next, **link; /* in fork.c's list */
  char *path;                      /* NULL for a database in memory */
} pl_db_pool;

pl_db_pool *pl_db_pool_open(const pl_embedded_options *options, pl_error *error);
void pl_db_pool_close(pl_db_pool *pool);

/* Takes a connection, waiting up to the lock timeout for one to be free. NULL on failure. */
pl_db_connection *pl_db_pool_take(pl_db_pool *pool, bool writes, bool in_place, pl_error *error);
void pl_db_pool_give_back(pl_db_pool *pool, pl_db_connection *connection);

/* Ends the read transactions that idle connections have kept. */
void pl_db_pool_end_snapshots(pl_db_pool *pool);

/* Records that a session's transaction keeps this connection until it is given back. */
void pl_db_pool_hold(pl_db_pool *pool, pl_db_connection *connection, struct pl_db_session *session);

/* Asks for the connection of a running call, and waits briefly. NULL if it is not lent. The borrower gives it
 * back by setting PL_LOAN_POSSIBLE. */
pl_db_connection *pl_db_pool_borrow(pl_db_pool *pool);

/* Returns when the borrower, if one is still asking, has given the connection back. */
void pl_db_pool_lend(pl_db_pool *pool, pl_db_connection *connection);
void pl_db_pool_set_loan(pl_db_pool *pool, pl_db_loan loan);

void pl_db_pool_report_broken_by_fork(const pl_db_pool *pool, pl_error *error);

/* The first locks the pool, waits for running calls and closes idle files. The second unlocks it. */
void pl_db_pool_before_fork(pl_db_pool *pool);
void pl_db_pool_after_fork(pl_db_pool *pool, bool in_child);

#endif
