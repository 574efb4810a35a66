/* The embedded store, and its methods. store/store.h says what each must do. */
#ifndef PLUMAGE_STORE_EMBEDDED_METHODS_H
#define PLUMAGE_STORE_EMBEDDED_METHODS_H

#include "store/embedded/sqlite/pool.h"

typedef struct {
  pl_store base;
  pl_db_pool *pool;
  bool keeps_snapshots;          /* only the thread that runs calls in place uses this */
  bool keeps_expired;            /* set before the first call */
  atomic_uint expiry_checked_at; /* these two are for expiry.c */
  atomic_bool expiry_asked_for_icu;
} pl_db_store;

/* transaction.c */
bool pl_db_enter(pl_call *call);
bool pl_db_leave(pl_call *call, bool succeeded);
void pl_db_commit_shared(pl_store *store, pl_shared_commit *shared);
pl_session *pl_db_start_session(pl_store *store, pl_error *error);
bool pl_db_begin(pl_call *call);
bool pl_db_commit(pl_call *call);
bool pl_db_abort(pl_call *call);

/* Takes a connection and starts its transaction. NULL on failure. Giving it back commits nothing. */
pl_db_connection *pl_db_acquire(pl_call *call, bool writes);
void pl_db_give_back(const pl_call *call, pl_db_connection *connection);

/* read.c */
bool pl_db_read(pl_call *call, const pl_read_request *request, pl_rows *out);
bool pl_db_count(pl_call *call, pl_value filter, int64_t *count);
bool pl_db_estimate_count(pl_call *call, int64_t *count);
bool pl_db_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out);

/* backup.c */
bool pl_db_backup(pl_call *call, const char *path);

/* explain.c */
bool pl_db_explain(pl_call *call, const pl_read_request *request, pl_rows *out);

/* batch.c */
bool pl_db_insert(pl_call *call, const pl_rows *documents);
bool pl_db_bulk_write(pl_call *call, const pl_rows *writes);

/* write.c */
bool pl_db_write(pl_call *call, const pl_write_request *request, pl_write_result *result);
bool pl_db_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out);

/* indexes.c */
bool pl_db_create_index(pl_call *call, pl_value request);
bool pl_db_list_indexes(pl_call *call, pl_rows *out);
bool pl_db_drop_index(pl_call *call, const char *name);

/* collections.c */
bool pl_db_drop(pl_call *call);
bool pl_db_rename(pl_call *call, const char *name, bool drop_target);
bool pl_db_list_collections(pl_call *call, pl_rows *out);
bool pl_db_drop_database(pl_call *call);

/* history/stream.c */
bool pl_db_read_changes(pl_call *call, pl_value settings, pl_value stages, pl_rows *out);

/* cursor.c */
pl_cursor *pl_db_open_cursor(pl_call *call, const pl_read_request *request);
bool pl_db_fetch(pl_call *call, pl_rows *out, bool *exhausted);
pl_session *pl_db_cursor_session(const pl_cursor *base);

#endif
