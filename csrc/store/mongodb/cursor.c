/* Cursors that outlive a call. The driver's part of each step runs on the cursor's thread. */
#include "store/mongodb/internal.h"

typedef struct {
  pl_call *call;
  const pl_read_request *request;
  mongoc_cursor_t *opened;
} open_step;

typedef struct {
  pl_call *call;
  pl_rows *out;
  bool *exhausted;
  bool ok;
} fetch_step;

static void run_open(void *argument) {
  open_step *step = argument;
  step->opened = pl_mongo_start_read(step->call, step->request);
}

static void run_fetch(void *argument) {
  fetch_step *step = argument;
  const pl_mongo_cursor *cursor = (pl_mongo_cursor *)step->call->cursor;
  step->ok = pl_mongo_drain(step->call, cursor->driver, step->out, step->exhausted);
}

static void run_close(void *driver) {
  mongoc_cursor_destroy(driver);
}

static void dispose_cursor(pl_cleanup *cleanup) {
  pl_mongo_cursor *cursor = PL_OWNER_OF(cleanup, pl_mongo_cursor);
  if (cursor->driver) pl_cursor_thread_run(cursor->thread, run_close, cursor->driver);
  mongoc_collection_destroy(cursor->collection);
  if (!cursor->session) pl_cursor_thread_stop(cursor->thread);
  if (cursor->client) mongoc_client_pool_push(cursor->link->pool, cursor->client);
  free(cursor);
}

static void destroy_cursor(void *object) {
  pl_mongo_cursor *cursor = object;
  pl_mongo_session *session = cursor->session;
  pl_store *store = cursor->store;
  pl_mutex_destroy(&cursor->base.in_use);
  pl_cleanup_add(session ? &session->cursors : &cursor->link->cleanups, &cursor->cleanup);
  pl_release(session);
  pl_release(store);
}

static pl_cursor_thread *thread_for(pl_mongo_session *session, pl_error *error) {
  if (!session) return pl_cursor_thread_start(error);
  if (!session->cursor_thread) session->cursor_thread = pl_cursor_thread_start(error);
  return session->cursor_thread;
}

/* Moves the call's client to the cursor, along with the collection, which must outlive the driver's
 * cursor. */
static void keep_connection(pl_mongo_cursor *cursor, pl_mongo_connection *connection) {
  cursor->link = connection->link;
  cursor->collection = connection->collection;
  connection->collection = NULL;
  if (!connection->borrowed) return;
  cursor->client = connection->client;
  connection->borrowed = false;
  pl_link_keep_client(connection->link);
}

pl_cursor *pl_mongo_open_cursor(pl_call *call, const pl_read_request *request) {
  pl_mongo_cursor *cursor = calloc(1, sizeof *cursor);
  if (!cursor) {
    (void)pl_fail_memory(call->error);
    return NULL;
  }
  open_step step = {.call = call, .request = request};
  cursor->session = (pl_mongo_session *)call->session;
  cursor->thread = thread_for(cursor->session, call->error);
  if (cursor->thread) pl_cursor_thread_run(cursor->thread, run_open, &step);
  cursor->driver = step.opened;
  if (!cursor->driver) {
    dispose_cursor(&cursor->cleanup);
    return NULL;
  }
  pl_shared_init(&cursor->base.shared, destroy_cursor);
  pl_mutex_init(&cursor->base.in_use);
  cursor->cleanup.dispose = dispose_cursor;
  cursor->store = pl_retain(call->store);
  pl_retain(cursor->session);
  keep_connection(cursor, call->connection);
  return &cursor->base;
}

bool pl_mongo_fetch(pl_call *call, pl_rows *out, bool *exhausted) {
  fetch_step step = {.call = call, .out = out, .exhausted = exhausted};
  pl_cursor_thread_run(((pl_mongo_cursor *)call->cursor)->thread, run_fetch, &step);
  return step.ok;
}
