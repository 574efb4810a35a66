/* Server commands that the caller wrote, as for db:command. */
#include "store/mongodb/internal.h"

/* A session's getMore and killCursors go to the server that has its cursor, even if that is primary no
 * longer. */
static bool choose_server(pl_call *call, pl_value command, uint32_t *server) {
  const pl_mongo_session *session = (pl_mongo_session *)call->session;
  if (!session || pl_in_transaction(call)) return true;
  pl_reader name = pl_read(command);
  if (pl_next(&name) && (pl_key_is(&name, "getMore") || pl_key_is(&name, "killCursors")))
    *server = session->cursor_server;
  if (*server) return true;
  bson_error_t problem;
  mongoc_server_description_t *primary = mongoc_client_select_server(session->client, true, NULL, &problem);
  if (!primary) return pl_mongo_fail(call, &problem, NULL);
  *server = mongoc_server_description_id(primary);
  mongoc_server_description_destroy(primary);
  return true;
}

bool pl_mongo_command(pl_call *call, pl_value command, pl_rows *out) {
  const char *database = call->collection[0] ? call->collection : ((pl_mongo_store *)call->store)->database;
  mongoc_client_t *client = ((pl_mongo_connection *)call->connection)->client;
  bson_t options, view, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  uint32_t server = 0;
  bool ok = pl_mongo_options(call, "", &options) && choose_server(call, command, &server);
  if (server) BSON_APPEND_INT32(&options, "serverId", (int32_t)server);
  ok = ok && mongoc_client_command_with_opts(client, database, pl_mongo_view(&view, command), NULL, &options,
                                             &reply, &problem);
  if (ok && server && bson_has_field(&reply, "cursor"))
    ((pl_mongo_session *)call->session)->cursor_server = server;
  if (pl_get(command, "createIndexes").type || pl_get(command, "dropIndexes").type)
    pl_mongo_forget_page_plans(call);
  if (ok) pl_rows_add(out, pl_mongo_reply(&reply));
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}
