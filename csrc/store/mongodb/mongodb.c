#include "store/mongodb/mongodb.h"

#include "store/mongodb/internal.h"

static pl_link *link_of_this_process(pl_mongo_store *store, pl_error *error) {
  pl_mutex_lock(&store->mutex);
  if (!store->link || !pl_link_is_ours(store->link)) store->link = pl_link_open(store->uri, error);
  pl_link *link = store->link;
  pl_mutex_unlock(&store->mutex);
  return link;
}

static bool choose_client(pl_call *call, pl_mongo_connection *connection) {
  const pl_mongo_session *session = (pl_mongo_session *)call->session;
  const pl_mongo_cursor *cursor = (pl_mongo_cursor *)call->cursor;
  if ((cursor && cursor->link != connection->link) ||
      (session && session->link && session->link != connection->link))
    return pl_fail(call->error, PL_GENERAL_ERROR, "A cursor or a session cannot be used after a fork");
  if (session && !pl_mongo_attach_session(call, connection->link)) return false;
  connection->borrowed = !session && !cursor;
  connection->client = session  ? session->client
                       : cursor ? cursor->client
                                : pl_link_borrow_client(connection->link, call->error);
  return connection->client != NULL;
}

/* The reads that serve a write use the read concern "local". With "majority" they could miss an earlier
 * write, or this one when it is read back. */
static void read_latest(mongoc_collection_t *collection) {
  mongoc_read_concern_t *concern = mongoc_read_concern_new();
  mongoc_read_concern_set_level(concern, MONGOC_READ_CONCERN_LEVEL_LOCAL);
  mongoc_collection_set_read_concern(collection, concern);
  mongoc_read_concern_destroy(concern);
}

static bool enter(pl_call *call) {
  pl_mongo_store *store = (pl_mongo_store *)call->store;
  if (call->in_place) return pl_fail(call->error, PL_WOULD_WAIT, "MongoDB is across a network");
  pl_link *link = link_of_this_process(store, call->error);
  if (!link) return false;
  /* A session must be able to end its transaction even when no server answers, so that call does not wait. */
  if (call->access != PL_ACCESS_CONTROL || !call->session || !((pl_mongo_session *)call->session)->driver) {
    if (!pl_link_await_server(link, call->error)) return false;
    pl_cleanup_run(&link->cleanups);
  }
  pl_mongo_connection *connection = calloc(1, sizeof *connection);
  if (!connection) return pl_fail_memory(call->error);
  connection->link = link;
  if (!choose_client(call, connection)) {
    free(connection);
    return false;
  }
  if (call->collection[0])
    connection->collection =
        mongoc_client_get_collection(connection->client, store->database, call->collection);
  if (call->reads_latest && !pl_in_transaction(call)) read_latest(connection->collection);
  call->connection = connection;
  return true;
}

static bool leave(pl_call *call, bool succeeded) {
  pl_mongo_connection *connection = call->connection;
  (void)succeeded;
  mongoc_collection_destroy(connection->collection);
  if (connection->borrowed) pl_link_return_client(connection->link, connection->client);
  free(connection);
  call->connection = NULL;
  return true;
}

static const pl_store_methods methods = {
    .enter = enter,
    .leave = leave,
    .read = pl_mongo_retry_read,
    .count = pl_mongo_retry_count,
    .estimate_count = pl_mongo_retry_estimate_count,
    .distinct = pl_mongo_retry_distinct,
    .explain = pl_mongo_explain,
    .insert = pl_mongo_retry_insert,
    .bulk_write = pl_mongo_retry_bulk_write,
    .write = pl_mongo_retry_write,
    .find_and_modify = pl_mongo_retry_find_and_modify,
    .create_index = pl_mongo_create_index,
    .list_indexes = pl_mongo_list_indexes,
    .drop_index = pl_mongo_drop_index,
    .drop = pl_mongo_drop,
    .rename = pl_mongo_rename,
    .list_collections = pl_mongo_list_collections,
    .drop_database = pl_mongo_drop_database,
    .command = pl_mongo_retry_command,
    .open_cursor = pl_mongo_open_cursor,
    .fetch = pl_mongo_fetch,
    .start_session = pl_mongo_start_session,
    .begin = pl_mongo_begin,
    .commit = pl_mongo_retry_commit,
    .abort = pl_mongo_abort,
};

static void destroy(void *object) {
  pl_mongo_store *store = object;
  pl_link_close(store->link);
  mongoc_uri_destroy(store->uri);
  pl_mutex_destroy(&store->mutex);
  pl_mutex_destroy(&store->page_plans.mutex);
  free(store);
}

/* Left alone, the driver prints each failed heartbeat to the host's standard output. Whatever matters comes
 * back to us as an error. A host that uses the driver itself can set its own handler after this. */
static void start_driver(void) {
  mongoc_log_set_handler(NULL, NULL);
  mongoc_init();
}

pl_store *pl_mongodb_open(const char *uri, pl_error *error) {
  static pl_once once = PL_ONCE_INIT;
  pl_run_once(&once, start_driver);
  pl_mongo_store *store = calloc(1, sizeof *store);
  if (!store) {
    (void)pl_fail_memory(error);
    return NULL;
  }
  pl_shared_init(&store->base.shared, destroy);
  pl_mutex_init(&store->mutex);
  pl_mutex_init(&store->page_plans.mutex);
  store->base.methods = &methods;
  store->uri = pl_link_parse_uri(uri, error);
  if (!store->uri) {
    destroy(store);
    return NULL;
  }
  store->database = mongoc_uri_get_database(store->uri);
  if (!store->database) store->database = "test"; /* as in MongoDB's shell and its Node.js driver */
  store->base.name = store->database;
  return &store->base;
}
