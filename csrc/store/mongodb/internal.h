/* What the files of the MongoDB store share. */
#ifndef PLUMAGE_STORE_MONGODB_INTERNAL_H
#define PLUMAGE_STORE_MONGODB_INTERNAL_H

#include "bson/reader.h"
#include "store/mongodb/cursor_thread.h"
#include "store/mongodb/link.h"
#include "store/mongodb/page_plans.h"
#include "store/store.h"

typedef struct {
  pl_store base;
  mongoc_uri_t *uri;
  const char *database;
  pl_mutex mutex; /* guards `link` */
  pl_link *link;
  pl_page_plans page_plans;
} pl_mongo_store;

/* A driver's session belongs to one client, which it takes at its first use and keeps. */
typedef struct {
  pl_session base;
  pl_cleanup cleanup;
  pl_store *store;
  pl_link *link;
  mongoc_client_t *client;
  mongoc_client_session_t *driver;
  pl_cursor_thread *cursor_thread; /* from its first cursor on */
  uint32_t cursor_server;          /* the server of the last cursor that a command opened, or 0 */
  pl_cleanup_list cursors;         /* its cursors that were released and are yet to be closed */
} pl_mongo_session;

typedef struct {
  pl_cursor base;
  pl_cleanup cleanup;
  pl_store *store;
  pl_link *link;
  pl_mongo_session *session;
  mongoc_client_t *client;  /* its own, unless it has a session */
  pl_cursor_thread *thread; /* likewise */
  mongoc_collection_t *collection;
  mongoc_cursor_t *driver;
} pl_mongo_cursor;

/* call->connection */
typedef struct {
  pl_link *link;
  mongoc_client_t *client;
  mongoc_collection_t *collection; /* or NULL */
  bool borrowed;                   /* from the pool, and to go back at leave */
  bool overloaded;                 /* an overloaded server refused to run the last command */
} pl_mongo_connection;

#define PL_OWNER_OF(cleanup_pointer, type)                                                                   \
  ((type *)(void *)((char *)(cleanup_pointer)-offsetof(type, cleanup)))

static inline mongoc_collection_t *pl_mongo_collection(const pl_call *call) {
  return ((pl_mongo_connection *)call->connection)->collection;
}

static inline void pl_mongo_forget_page_plans(const pl_call *call) {
  pl_page_plans_clear(&((pl_mongo_store *)call->store)->page_plans);
}

/* arguments.c */

#define PL_MONGO_READ_OPTIONS "collation comment hint maxTimeMS readConcern "
#define PL_MONGO_WRITE_OPTIONS "comment maxTimeMS writeConcern "

/* Makes `view` a read-only bson_t over the document, or over an empty one if the value is missing. */
const bson_t *pl_mongo_view(bson_t *view, pl_value document);
void pl_mongo_append(bson_t *document, const char *key, pl_value value);

/* Initialises `options` with the session and with those of the call's options that `names` lists, as "a b ".
 * The caller destroys it, whatever the result. */
bool pl_mongo_options(const pl_call *call, const char *names, bson_t *options);

/* The call's read preference, for the caller to destroy. It is NULL if there is none. */
bool pl_mongo_read_preference(const pl_call *call, mongoc_read_prefs_t **preference);

/* failure.c. It returns false; `reply` may be NULL. */
bool pl_mongo_fail(pl_call *call, const bson_error_t *problem, const bson_t *reply);

/* Takes the outcome of a driver's call, and destroys its options and its reply. */
bool pl_mongo_finish(pl_call *call, bool ok, const bson_error_t *problem, bson_t *options, bson_t *reply);

/* read.c */
bool pl_mongo_read(pl_call *call, const pl_read_request *request, pl_rows *out);
bool pl_mongo_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out);

/* NULL on failure. The driver sends nothing until the first document is asked for. */
mongoc_cursor_t *pl_mongo_start_read(pl_call *call, const pl_read_request *request);

/* Adds the cursor's documents to `out`: one batch if `exhausted` is given, else all of them. */
bool pl_mongo_drain(pl_call *call, mongoc_cursor_t *cursor, pl_rows *out, bool *exhausted);

/* Sends the command with the options that `names` lists, and destroys it. The caller destroys `reply`. */
bool pl_mongo_send_read(pl_call *call, bson_t *command, const char *names, bson_t *reply);

/* page.c. Like pl_mongo_read, and keeps the order of ties in a sorted page. */
bool pl_mongo_read_page(pl_call *call, const pl_read_request *request, pl_rows *out);

/* retry.c. The store's methods that send commands, each of which tries again where MongoDB's specifications
 * for drivers say to and libmongoc does not. */
bool pl_mongo_retry_read(pl_call *call, const pl_read_request *request, pl_rows *out);
bool pl_mongo_retry_count(pl_call *call, pl_value filter, int64_t *count);
bool pl_mongo_retry_estimate_count(pl_call *call, int64_t *count);
bool pl_mongo_retry_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out);
bool pl_mongo_retry_insert(pl_call *call, const pl_rows *documents);
bool pl_mongo_retry_write(pl_call *call, const pl_write_request *request, pl_write_result *result);
bool pl_mongo_retry_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out);
bool pl_mongo_retry_bulk_write(pl_call *call, const pl_rows *writes);
bool pl_mongo_retry_command(pl_call *call, pl_value command, pl_rows *out);
bool pl_mongo_retry_commit(pl_call *call);

/* The same for any other command, which `send` sends once. It is a read if it has `out`. */
typedef bool (*pl_mongo_sender)(pl_call *call, const bson_t *command, pl_rows *out);
bool pl_mongo_retry(pl_call *call, pl_mongo_sender send, const bson_t *command, pl_rows *out);

/* explain.c */
bool pl_mongo_explain(pl_call *call, const pl_read_request *request, pl_rows *out);

/* cursor.c */
pl_cursor *pl_mongo_open_cursor(pl_call *call, const pl_read_request *request);
bool pl_mongo_fetch(pl_call *call, pl_rows *out, bool *exhausted);

/* count.c */
bool pl_mongo_count(pl_call *call, pl_value filter, int64_t *count);
bool pl_mongo_estimate_count(pl_call *call, int64_t *count);

/* batch.c */
bool pl_mongo_insert(pl_call *call, const pl_rows *documents);
bool pl_mongo_bulk_write(pl_call *call, const pl_rows *writes);

/* write.c */
bool pl_mongo_is_replacement(pl_value update);

/* The driver sends a replacement such as { "0": { $set: ... } } as a pipeline. That would let whoever
 * supplies a document run one. */
bool pl_mongo_resembles_pipeline(pl_value update);

bool pl_mongo_write(pl_call *call, const pl_write_request *request, pl_write_result *result);
bool pl_mongo_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out);

/* schema.c */
bool pl_mongo_create_index(pl_call *call, pl_value index);
bool pl_mongo_list_indexes(pl_call *call, pl_rows *out);
bool pl_mongo_drop_index(pl_call *call, const char *name);
bool pl_mongo_drop(pl_call *call);
bool pl_mongo_rename(pl_call *call, const char *name, bool drop_target);
bool pl_mongo_list_collections(pl_call *call, pl_rows *out);
bool pl_mongo_drop_database(pl_call *call);

/* commands.c */
bool pl_mongo_command(pl_call *call, pl_value command, pl_rows *out);

/* session.c */
pl_session *pl_mongo_start_session(pl_store *store, pl_error *error);
bool pl_mongo_attach_session(pl_call *call, pl_link *link);
bool pl_mongo_begin(pl_call *call);
bool pl_mongo_commit(pl_call *call);
bool pl_mongo_abort(pl_call *call);

static inline pl_value pl_mongo_reply(const bson_t *reply) {
  return pl_document_at(bson_get_data(reply));
}

#endif
