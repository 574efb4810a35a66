#include "store/embedded/lending.h"

#include "store/embedded/methods.h"

static pl_db_pool *pool_of(const pl_db_operation *operation) {
  return ((pl_db_store *)operation->store)->pool;
}

bool pl_db_lend_if_asked(const pl_db_operation *operation) {
  pl_db_pool *pool = pool_of(operation);
  if (operation->in_place || (pool->loan != PL_LOAN_ASKED && pool->loan != PL_LOAN_UNANSWERED)) return true;
  pl_sql *sql = pl_db_sql(operation);
  pl_error *error = sql->error;
  bool must_undo = sql->must_undo;
  int autocommit = sqlite3_get_autocommit(sql->handle);
  pl_db_pool_lend(pool, operation->connection);
  sql->error = error;
  sql->in_place = false;
  operation->connection->last_read.known = false;
  /* SQLite rolls the transaction back if the borrower runs out of memory. */
  bool rolled_back = sqlite3_get_autocommit(sql->handle) != autocommit;
  sql->must_undo = must_undo || rolled_back;
  return !rolled_back || pl_fail_memory(operation->query.error);
}

void pl_db_stop_lending(const pl_db_operation *operation) {
  pl_db_pool *pool = pool_of(operation);
  if (pool->loan != PL_LOAN_NONE) pl_db_pool_set_loan(pool, PL_LOAN_NONE);
}
