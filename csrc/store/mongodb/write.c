/* Updates, replacements, deletes and findAndModify. */
#include "bson/writer.h"
#include "store/mongodb/internal.h"

#define DELETE_OPTIONS PL_MONGO_WRITE_OPTIONS "collation hint let "
#define REPLACE_OPTIONS DELETE_OPTIONS "bypassDocumentValidation "
#define UPDATE_OPTIONS REPLACE_OPTIONS "arrayFilters "

static bool starts_with_operator(pl_value value) {
  pl_reader first = pl_read(value);
  return value.type == PL_DOCUMENT && pl_next(&first) && first.key[0] == '$';
}

bool pl_mongo_is_replacement(pl_value update) {
  return update.type == PL_DOCUMENT && !starts_with_operator(update);
}

bool pl_mongo_resembles_pipeline(pl_value update) {
  pl_reader first = pl_read(update);
  return update.type == PL_DOCUMENT && pl_next(&first) && pl_key_is(&first, "0") &&
         starts_with_operator(first.value);
}

static const char *options_for(const pl_write_request *request) {
  return request->update.type == PL_MISSING         ? DELETE_OPTIONS
         : pl_mongo_is_replacement(request->update) ? REPLACE_OPTIONS
                                                    : UPDATE_OPTIONS;
}

static void add_upserted(pl_value id, pl_write_result *result) {
  if (id.type == PL_MISSING) return;
  size_t start = pl_begin(&result->upserted.bytes);
  pl_put(&result->upserted.bytes, "_id", id);
  pl_end(&result->upserted.bytes, start);
  result->upserted.count++;
}

static void read_counts(pl_value reply, pl_write_result *result) {
  pl_to_integer(pl_get(reply, "matchedCount"), &result->matched);
  pl_to_integer(pl_get(reply, "deletedCount"), &result->matched);
  pl_to_integer(pl_get(reply, "modifiedCount"), &result->modified);
  add_upserted(pl_get(reply, "upsertedId"), result);
}

static void put_update_command(pl_buffer *out, const pl_call *call, const pl_write_request *request) {
  pl_begin(out);
  pl_put_string(out, "update", call->collection, strlen(call->collection));
  size_t list = pl_begin_field(out, PL_ARRAY, "updates"), statement = pl_begin_item(out, PL_DOCUMENT, 0);
  size_t filter = pl_begin_field(out, PL_DOCUMENT, "q");
  pl_put_fields(out, request->filter);
  pl_end(out, filter);
  pl_put(out, "u", request->update);
  pl_put_boolean(out, "multi", request->many);
  pl_put_boolean(out, "upsert", request->upsert);
  pl_put(out, "collation", pl_get(call->options, "collation"));
  pl_put(out, "hint", pl_get(call->options, "hint"));
  if (!pl_mongo_is_replacement(request->update))
    pl_put(out, "arrayFilters", pl_get(call->options, "arrayFilters"));
  pl_end(out, statement);
  pl_end(out, list);
  pl_end(out, 0);
}

static void add_default_write_concern(const pl_call *call, bson_t *options) {
  if (bson_has_field(options, "writeConcern") || pl_in_transaction(call)) return;
  mongoc_write_concern_t *concern =
      mongoc_write_concern_copy(mongoc_collection_get_write_concern(pl_mongo_collection(call)));
  if (!mongoc_write_concern_is_default(concern)) mongoc_write_concern_append(concern, options);
  mongoc_write_concern_destroy(concern);
}

/* A reply with "ok" may still hold a write error or a write concern error. Fails if `refusal` is one. */
static bool check_accepted(pl_value refusal, uint32_t domain, bson_error_t *problem) {
  int64_t code;
  if (!pl_to_integer(pl_get(refusal, "code"), &code)) return true;
  pl_value message = pl_get(refusal, "errmsg");
  bson_set_error(problem, domain, (uint32_t)code, "%s", message.type == PL_STRING ? pl_string(message) : "");
  return false;
}

/* Sends an update as a plain command. The driver's update functions put maxTimeMS inside the statement, where
 * the server refuses it, and its function for write commands is not meant for updates. With a plain command,
 * the write concern must be added and the reply's errors checked here. */
static bool update_by_command(pl_call *call, const pl_write_request *request, pl_write_result *result) {
  pl_buffer command = {0};
  bson_t options, view, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  put_update_command(&command, call, request);
  bool ok = pl_mongo_options(call, PL_MONGO_WRITE_OPTIONS "bypassDocumentValidation let ", &options) &&
            (!command.failed || pl_fail_memory(call->error));
  add_default_write_concern(call, &options);
  ok = ok && mongoc_collection_command_with_opts(pl_mongo_collection(call),
                                                 pl_mongo_view(&view, pl_written(&command, 0)), NULL,
                                                 &options, &reply, &problem);
  pl_buffer_free(&command);
  pl_value answer = pl_mongo_reply(&reply);
  ok = ok && check_accepted(pl_get(pl_get(answer, "writeErrors"), "0"), MONGOC_ERROR_SERVER, &problem) &&
       check_accepted(pl_get(answer, "writeConcernError"), MONGOC_ERROR_WRITE_CONCERN, &problem);
  add_upserted(pl_get(pl_get(pl_get(answer, "upserted"), "0"), "_id"), result);
  if (result->upserted.count == 0) pl_to_integer(pl_get(answer, "n"), &result->matched);
  pl_to_integer(pl_get(answer, "nModified"), &result->modified);
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}

bool pl_mongo_write(pl_call *call, const pl_write_request *request, pl_write_result *result) {
  bool has_time_limit = pl_get(call->options, "maxTimeMS").type != PL_MISSING;
  if (request->update.type != PL_MISSING && (has_time_limit || pl_mongo_resembles_pipeline(request->update)))
    return update_by_command(call, request, result);
  mongoc_collection_t *collection = pl_mongo_collection(call);
  bson_t options, filter, update, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  pl_mongo_view(&filter, request->filter);
  pl_mongo_view(&update, request->update);
  bool ok = pl_mongo_options(call, options_for(request), &options);
  if (ok && request->update.type == PL_MISSING) {
    ok = (request->many ? mongoc_collection_delete_many
                        : mongoc_collection_delete_one)(collection, &filter, &options, &reply, &problem);
  } else if (ok) {
    BSON_APPEND_BOOL(&options, "validate", false);
    if (request->upsert) BSON_APPEND_BOOL(&options, "upsert", true);
    ok = (pl_mongo_is_replacement(request->update) ? mongoc_collection_replace_one
          : request->many
              ? mongoc_collection_update_many
              : mongoc_collection_update_one)(collection, &filter, &update, &options, &reply, &problem);
  }
  if (ok) read_counts(pl_mongo_reply(&reply), result);
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}

bool pl_mongo_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out) {
  mongoc_find_and_modify_opts_t *plan = mongoc_find_and_modify_opts_new();
  bson_t options, view, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  bool removes = request->update.type == PL_MISSING;
  int flags = removes                ? MONGOC_FIND_AND_MODIFY_REMOVE
              : request->returns_old ? MONGOC_FIND_AND_MODIFY_NONE
                                     : MONGOC_FIND_AND_MODIFY_RETURN_NEW;
  mongoc_find_and_modify_opts_set_flags(plan, flags | (request->upsert ? MONGOC_FIND_AND_MODIFY_UPSERT : 0));
  if (request->update.type == PL_ARRAY)
    mongoc_find_and_modify_opts_set_update(plan, pl_mongo_view(&view, request->update));
  if (!pl_is_empty(request->sort))
    mongoc_find_and_modify_opts_set_sort(plan, pl_mongo_view(&view, request->sort));
  if (!pl_is_empty(request->projection))
    mongoc_find_and_modify_opts_set_fields(plan, pl_mongo_view(&view, request->projection));
  pl_mongo_view(&view, request->filter);
  bool ok = pl_mongo_options(call, options_for(request), &options);
  pl_mongo_append(&options, "update", request->update); /* here the driver cannot take it for a pipeline */
  ok = ok && (mongoc_find_and_modify_opts_append(plan, &options) || pl_fail_memory(call->error)) &&
       mongoc_collection_find_and_modify_with_opts(pl_mongo_collection(call), &view, plan, &reply, &problem);
  pl_value record = pl_get(pl_mongo_reply(&reply), "value");
  if (ok && record.type == PL_DOCUMENT) pl_rows_add(out, record);
  mongoc_find_and_modify_opts_destroy(plan);
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}
