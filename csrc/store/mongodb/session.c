/* Sessions and their transactions. */
#include "store/mongodb/internal.h"

static void dispose_session(pl_cleanup *cleanup) {
  pl_mongo_session *session = PL_OWNER_OF(cleanup, pl_mongo_session);
  pl_cleanup_run(&session->cursors);
  pl_cursor_thread_stop(session->cursor_thread);
  mongoc_client_session_destroy(session->driver);
  if (session->client) mongoc_client_pool_push(session->link->pool, session->client);
  free(session);
}

static void destroy_session(void *object) {
  pl_mongo_session *session = object;
  pl_store *store = session->store;
  pl_mutex_destroy(&session->base.in_use);
  if (session->link)
    pl_cleanup_add(&session->link->cleanups, &session->cleanup);
  else
    free(session);
  pl_release(store);
}

pl_session *pl_mongo_start_session(pl_store *store, pl_error *error) {
  pl_mongo_session *session = calloc(1, sizeof *session);
  if (!session) {
    (void)pl_fail_memory(error);
    return NULL;
  }
  pl_shared_init(&session->base.shared, destroy_session);
  pl_mutex_init(&session->base.in_use);
  session->cleanup.dispose = dispose_session;
  session->store = pl_retain(store);
  return &session->base;
}

bool pl_mongo_attach_session(pl_call *call, pl_link *link) {
  pl_mongo_session *session = (pl_mongo_session *)call->session;
  bson_error_t problem;
  pl_cleanup_run(&session->cursors);
  session->link = link;
  if (!session->client) {
    session->client = pl_link_borrow_client(link, call->error);
    if (!session->client) return false;
    pl_link_keep_client(link);
  }
  if (!session->driver) session->driver = mongoc_client_start_session(session->client, NULL, &problem);
  return session->driver || pl_mongo_fail(call, &problem, NULL);
}

static mongoc_client_session_t *driver_of(const pl_call *call) {
  return ((pl_mongo_session *)call->session)->driver;
}

static void set_write_concern(mongoc_transaction_opt_t *options, pl_value given) {
  mongoc_write_concern_t *concern = mongoc_write_concern_new();
  pl_value w = pl_get(given, "w"), journal = pl_get(given, "j");
  int64_t number;
  if (w.type == PL_STRING) mongoc_write_concern_set_wtag(concern, pl_string(w));
  if (w.type == PL_STRING && strcmp(pl_string(w), "majority") == 0)
    mongoc_write_concern_set_wmajority(concern, 0);
  if (pl_to_integer(w, &number) && number >= 0 && number <= INT32_MAX)
    mongoc_write_concern_set_w(concern, (int32_t)number);
  if (pl_to_integer(pl_get(given, "wtimeout"), &number))
    mongoc_write_concern_set_wtimeout_int64(concern, number);
  if (journal.type == PL_BOOLEAN) mongoc_write_concern_set_journal(concern, pl_is_true(journal));
  mongoc_transaction_opts_set_write_concern(options, concern);
  mongoc_write_concern_destroy(concern);
}

static void set_reads(mongoc_transaction_opt_t *options, pl_value level) {
  /* A transaction reads from the primary, whatever the URI prefers. */
  mongoc_read_prefs_t *primary = mongoc_read_prefs_new(MONGOC_READ_PRIMARY);
  mongoc_transaction_opts_set_read_prefs(options, primary);
  mongoc_read_prefs_destroy(primary);
  if (level.type != PL_STRING) return;
  mongoc_read_concern_t *concern = mongoc_read_concern_new();
  mongoc_read_concern_set_level(concern, pl_string(level));
  mongoc_transaction_opts_set_read_concern(options, concern);
  mongoc_read_concern_destroy(concern);
}

bool pl_mongo_begin(pl_call *call) {
  pl_value write_concern = pl_get(call->options, "writeConcern");
  mongoc_transaction_opt_t *options = mongoc_transaction_opts_new();
  int64_t commit_ms;
  bson_error_t problem;
  set_reads(options, pl_get(pl_get(call->options, "readConcern"), "level"));
  if (write_concern.type == PL_DOCUMENT) set_write_concern(options, write_concern);
  if (pl_to_integer(pl_get(call->options, "maxCommitTimeMS"), &commit_ms))
    mongoc_transaction_opts_set_max_commit_time_ms(options, commit_ms);
  bool ok = mongoc_client_session_start_transaction(driver_of(call), options, &problem) ||
            pl_mongo_fail(call, &problem, NULL);
  mongoc_transaction_opts_destroy(options);
  return ok;
}

bool pl_mongo_commit(pl_call *call) {
  bson_t reply;
  bson_error_t problem;
  bool ok = mongoc_client_session_commit_transaction(driver_of(call), &reply, &problem) ||
            pl_mongo_fail(call, &problem, &reply);
  bson_destroy(&reply);
  return ok;
}

/* After a commit that failed there is nothing left to abort, and the driver would object. */
bool pl_mongo_abort(pl_call *call) {
  bson_error_t problem;
  return !mongoc_client_session_in_transaction(driver_of(call)) ||
         mongoc_client_session_abort_transaction(driver_of(call), &problem) ||
         pl_mongo_fail(call, &problem, NULL);
}
