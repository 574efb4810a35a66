/* Indexes, and whole collections and databases. */
#include "store/mongodb/internal.h"

enum { NAMESPACE_NOT_FOUND = 26 };

static mongoc_client_t *client_of(const pl_call *call) {
  return ((pl_mongo_connection *)call->connection)->client;
}

static bool send_change(pl_call *call, const bson_t *command, pl_rows *out) {
  (void)out;
  const char *database = bson_has_field(command, "renameCollection") ? "admin" : call->store->name;
  bson_t options, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  bool ok =
      pl_mongo_options(call, PL_MONGO_WRITE_OPTIONS, &options) &&
      mongoc_client_write_command_with_opts(client_of(call), database, command, &options, &reply, &problem);
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}

/* Sends the command, and destroys it. */
static bool change(pl_call *call, bson_t *command) {
  bool ok = pl_mongo_retry(call, send_change, command, NULL);
  bson_destroy(command);
  pl_mongo_forget_page_plans(call);
  return ok;
}

bool pl_mongo_create_index(pl_call *call, pl_value index) {
  bson_t list = BSON_INITIALIZER, command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "createIndexes", call->collection);
  pl_mongo_append(&list, "0", index);
  BSON_APPEND_ARRAY(&command, "indexes", &list);
  bson_destroy(&list);
  return change(call, &command);
}

bool pl_mongo_drop_index(pl_call *call, const char *name) {
  bson_t command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "dropIndexes", call->collection);
  BSON_APPEND_UTF8(&command, "index", name);
  return change(call, &command);
}

bool pl_mongo_drop(pl_call *call) {
  bson_t command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "drop", call->collection);
  return change(call, &command) || call->error->code == NAMESPACE_NOT_FOUND;
}

static void append_namespace(bson_t *command, const char *key, const pl_call *call, const char *collection) {
  char *name = bson_strdup_printf("%s.%s", call->store->name, collection);
  BSON_APPEND_UTF8(command, key, name);
  bson_free(name);
}

bool pl_mongo_rename(pl_call *call, const char *name, bool drop_target) {
  bson_t command = BSON_INITIALIZER;
  append_namespace(&command, "renameCollection", call, call->collection);
  append_namespace(&command, "to", call, name);
  BSON_APPEND_BOOL(&command, "dropTarget", drop_target);
  return change(call, &command);
}

bool pl_mongo_drop_database(pl_call *call) {
  bson_t command = BSON_INITIALIZER;
  BSON_APPEND_INT32(&command, "dropDatabase", 1);
  return change(call, &command);
}

/* Lists the indexes of the call's collection, or the collections if it has none. */
static bool send_list(pl_call *call, const bson_t *options, pl_rows *out) {
  mongoc_database_t *database = mongoc_client_get_database(client_of(call), call->store->name);
  mongoc_cursor_t *cursor = pl_mongo_collection(call)
                                ? mongoc_collection_find_indexes_with_opts(pl_mongo_collection(call), options)
                                : mongoc_database_find_collections_with_opts(database, options);
  bool ok = pl_mongo_drain(call, cursor, out, NULL);
  mongoc_cursor_destroy(cursor);
  mongoc_database_destroy(database);
  return ok;
}

bool pl_mongo_list_indexes(pl_call *call, pl_rows *out) {
  bson_t options;
  bool ok = pl_mongo_options(call, "comment maxTimeMS ", &options) &&
            (pl_mongo_retry(call, send_list, &options, out) || call->error->code == NAMESPACE_NOT_FOUND);
  bson_destroy(&options);
  return ok;
}

bool pl_mongo_list_collections(pl_call *call, pl_rows *out) {
  bson_t options;
  bool ok = pl_mongo_options(call, "comment maxTimeMS ", &options);
  BSON_APPEND_BOOL(&options, "nameOnly", true);
  BSON_APPEND_BOOL(&options, "authorizedCollections", true);
  ok = ok && pl_mongo_retry(call, send_list, &options, out);
  bson_destroy(&options);
  return ok;
}
