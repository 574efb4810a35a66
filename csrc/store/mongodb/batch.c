/* Inserts and bulk writes, which the driver sends in as few commands as it can. */
#include "store/mongodb/internal.h"
#include "store/write_report.h"

static int64_t integer_at(pl_value document, const char *key) {
  int64_t integer = 0;
  pl_to_integer(pl_get(document, key), &integer);
  return integer;
}

/* Gives the call the error of one write. */
static void fail_as(pl_call *call, pl_value write_error) {
  bson_t view;
  bson_error_t problem;
  pl_value message = pl_get(write_error, "errmsg");
  bson_set_error(&problem, MONGOC_ERROR_SERVER, (uint32_t)integer_at(write_error, "code"), "%s",
                 message.type == PL_STRING ? pl_string(message) : "");
  pl_mongo_fail(call, &problem, pl_mongo_view(&view, write_error));
}

static void fill_report(pl_call *call, pl_value reply) {
  pl_write_report *report = call->report;
  pl_report_clear(report);
  report->inserted = integer_at(reply, "insertedCount") + integer_at(reply, "nInserted");
  report->matched = integer_at(reply, "nMatched");
  report->modified = integer_at(reply, "nModified");
  report->deleted = integer_at(reply, "nRemoved");
  for (pl_reader item = pl_read(pl_get(reply, "upserted")); pl_next(&item);)
    pl_report_upsert(report, integer_at(item.value, "index"), pl_get(item.value, "_id"));
  pl_error error;
  pl_call each = {.session = call->session, .error = &error};
  for (pl_reader item = pl_read(pl_get(reply, "writeErrors")); pl_next(&item);) {
    fail_as(&each, item.value);
    pl_report_failure(report, integer_at(item.value, "index"), &error);
  }
}

static bool finish(pl_call *call, bool ok, bson_error_t *problem, bson_t *options, bson_t *reply) {
  const pl_write_report *report = call->report;
  if (!report) return pl_mongo_finish(call, ok, problem, options, reply);
  fill_report(call, pl_mongo_reply(reply));
  /* The driver joins the messages of several failures into one. */
  pl_value first = pl_get(pl_get(pl_mongo_reply(reply), "writeErrors"), "0"),
           message = pl_get(first, "errmsg");
  if (message.type == PL_STRING && problem->domain == MONGOC_ERROR_SERVER &&
      problem->code == integer_at(first, "code"))
    bson_strncpy(problem->message, pl_string(message), sizeof problem->message);
  ok = pl_mongo_finish(call, ok, problem, options, reply);
  /* A batch that is partly done must not be sent again. */
  if (report->inserted || report->matched || report->deleted || report->upserts.count)
    ((pl_mongo_connection *)call->connection)->overloaded = false;
  return ok;
}

bool pl_mongo_insert(pl_call *call, const pl_rows *documents) {
  /* bson_t wants an alignment that malloc does not give. */
  bson_t *views = aligned_alloc(_Alignof(bson_t), documents->count * sizeof *views);
  const bson_t **list = calloc(documents->count, sizeof *list);
  bson_t options, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  bool ok = pl_mongo_options(call, PL_MONGO_WRITE_OPTIONS "bypassDocumentValidation ordered ", &options) &&
            ((views && list) || pl_fail_memory(call->error));
  const uint8_t *next = documents->bytes.data;
  for (size_t i = 0; ok && i < documents->count; i++, next += pl_load32(next))
    list[i] = pl_mongo_view(&views[i], pl_document_at(next));
  BSON_APPEND_BOOL(&options, "validate", false); /* Plumage's encoder has validated them */
  ok = ok && mongoc_collection_insert_many(pl_mongo_collection(call), list, documents->count, &options,
                                           &reply, &problem);
  free(views);
  free((void *)list);
  return finish(call, ok, &problem, &options, &reply);
}

static bool add_change(mongoc_bulk_operation_t *bulk, pl_value write, bson_t *options,
                       bson_error_t *problem) {
  pl_write_request request = pl_bulk_request(write);
  bson_t filter, update, own;
  pl_mongo_view(&filter, request.filter);
  pl_mongo_view(&update, request.update);
  bson_concat(options, pl_mongo_view(&own, pl_get(write, "options")));
  if (request.update.type == PL_MISSING)
    return (request.many ? mongoc_bulk_operation_remove_many_with_opts
                         : mongoc_bulk_operation_remove_one_with_opts)(bulk, &filter, options, problem);
  BSON_APPEND_BOOL(options, "validate", false);
  return (pl_mongo_is_replacement(request.update) ? mongoc_bulk_operation_replace_one_with_opts
          : request.many
              ? mongoc_bulk_operation_update_many_with_opts
              : mongoc_bulk_operation_update_one_with_opts)(bulk, &filter, &update, options, problem);
}

static bool add_write(pl_call *call, mongoc_bulk_operation_t *bulk, pl_value write, bson_error_t *problem) {
  if (pl_mongo_resembles_pipeline(pl_get(write, "update")))
    return pl_fail(call->error, PL_BAD_REQUEST, "A replacement in a bulk_write cannot look like a pipeline");
  bson_t view, options = BSON_INITIALIZER;
  pl_value document = pl_get(write, "document");
  if (document.type) BSON_APPEND_BOOL(&options, "validate", false);
  bool ok = document.type ? mongoc_bulk_operation_insert_with_opts(bulk, pl_mongo_view(&view, document),
                                                                   &options, problem)
                          : add_change(bulk, write, &options, problem);
  bson_destroy(&options);
  return ok;
}

bool pl_mongo_bulk_write(pl_call *call, const pl_rows *writes) {
  bson_t options, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  bool ok = pl_mongo_options(call, "comment let ordered writeConcern ", &options);
  mongoc_bulk_operation_t *bulk =
      mongoc_collection_create_bulk_operation_with_opts(pl_mongo_collection(call), &options);
  if (pl_is_true(pl_get(call->options, "bypassDocumentValidation")))
    mongoc_bulk_operation_set_bypass_document_validation(bulk, true);
  for (pl_value write = {0}; ok && pl_rows_next(writes, &write);) ok = add_write(call, bulk, write, &problem);
  ok = ok && mongoc_bulk_operation_execute(bulk, &reply, &problem) != 0;
  mongoc_bulk_operation_destroy(bulk);
  return finish(call, ok, &problem, &options, &reply);
}
