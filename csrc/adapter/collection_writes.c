/* Inserts, updates and deletes, alone or in a batch. */
#include "adapter/collection.h"
#include "bson/object_id.h"

/* Writes the document's fields with its _id first, which is a new one if it has none. */
static bool put_new_record(pl_operation *operation, pl_buffer *out, pl_value document) {
  if (document.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_MISTAKE, "A document must be a table with string keys");
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  pl_value id = pl_get(document, "_id");
  pl_put(out, "_id", id.type == PL_MISSING ? pl_object_id_generate(bytes) : id);
  for (pl_reader field = pl_read(document); pl_next(&field);)
    if (!pl_key_is(&field, "_id")) pl_put_field(out, &field);
  return true;
}

static void add_id(pl_rows *out, pl_value document) {
  size_t start = pl_begin(&out->bytes);
  pl_put(&out->bytes, "_id", pl_get(document, "_id"));
  pl_end(&out->bytes, start);
  out->count++;
}

static bool perform_batch(pl_operation *operation, bool (*method)(pl_call *call, const pl_rows *writes)) {
  const pl_write_report *report = operation->call.report = &operation->report;
  if (operation->rows.bytes.failed) return pl_fail_memory(&operation->error);
  bool ok = operation->documents.count == 0 || method(&operation->call, &operation->documents);
  return report->upserts.bytes.failed || report->failures.bytes.failed ? pl_fail_memory(&operation->error)
                                                                       : ok;
}

static bool insert(pl_operation *operation) {
  for (pl_value document = {0}; pl_rows_next(&operation->documents, &document);)
    add_id(&operation->rows, document);
  return perform_batch(operation, pl_methods(operation)->insert);
}

bool pl_plan_insert(pl_operation *operation) {
  pl_buffer *out = &operation->documents.bytes;
  bool is_list = operation->given.data.type == PL_ARRAY;
  for (pl_reader item = pl_read(operation->given.data); pl_next(&item); operation->documents.count++) {
    size_t start = pl_begin(out);
    if (!put_new_record(operation, out, is_list ? item.value : (pl_value){0})) return false;
    pl_end(out, start);
  }
  return out->failed ? pl_fail_memory(&operation->error)
                     : pl_set_plan(operation, PL_ACCESS_WRITE, insert, PL_RESULT_LIST);
}

bool pl_plan_insert_quietly(pl_operation *operation) {
  if (!pl_plan_insert(operation)) return false;
  operation->plan.result = PL_RESULT_NONE;
  return true;
}

static bool check_update(pl_operation *operation, pl_value update) {
  return update.type == PL_MISSING || pl_is_container(update) ||
         pl_fail(&operation->error, PL_MISTAKE, "An update must be a table with string keys");
}

static bool bulk_write(pl_operation *operation) {
  for (pl_value write = {0}; pl_rows_next(&operation->documents, &write);)
    add_id(&operation->rows, pl_get(write, "document"));
  return perform_batch(operation, pl_methods(operation)->bulk_write);
}

static bool put_write(pl_operation *operation, pl_buffer *out, pl_value write) {
  pl_value document = pl_get(write, "document");
  if (document.type == PL_MISSING) {
    pl_put_fields(out, write);
    return pl_check_filter(operation, pl_get(write, "filter")) &&
           check_update(operation, pl_get(write, "update"));
  }
  size_t start = pl_begin_field(out, PL_DOCUMENT, "document");
  if (!put_new_record(operation, out, document)) return false;
  pl_end(out, start);
  return true;
}

bool pl_plan_bulk_write(pl_operation *operation) {
  pl_buffer *out = &operation->documents.bytes;
  for (pl_reader item = pl_read(operation->given.data); pl_next(&item); operation->documents.count++) {
    size_t start = pl_begin(out);
    if (!put_write(operation, out, item.value)) return false;
    pl_end(out, start);
  }
  return out->failed ? pl_fail_memory(&operation->error)
                     : pl_set_plan(operation, PL_ACCESS_WRITE, bulk_write, PL_RESULT_REPORT);
}

static bool write_matching(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  pl_write_request request = {
      .filter = given->query, .update = given->data, .many = operation->plan.many, .upsert = given->upsert};
  return pl_methods(operation)->write(&operation->call, &request, &operation->written);
}

bool pl_plan_write_one(pl_operation *operation) {
  return check_update(operation, operation->given.data) &&
         pl_set_plan(operation, PL_ACCESS_WRITE, write_matching, PL_RESULT_WRITTEN);
}

bool pl_plan_write_many(pl_operation *operation) {
  operation->plan.many = true;
  return pl_plan_write_one(operation);
}

static bool find_and_modify(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  pl_value which = pl_get(given->options, "returnDocument"),
           projection = pl_get(given->options, "projection");
  pl_write_request request = {.filter = given->query,
                              .update = given->data,
                              .sort = pl_get(given->options, "sort"),
                              .projection = projection,
                              .returns_old =
                                  which.type != PL_STRING || strcmp(pl_string(which), "after") != 0,
                              .upsert = given->upsert};
  return pl_methods(operation)->find_and_modify(&operation->call, &request, &operation->rows);
}

bool pl_plan_find_and_modify(pl_operation *operation) {
  return check_update(operation, operation->given.data) &&
         pl_set_plan(operation, PL_ACCESS_WRITE, find_and_modify, PL_RESULT_RECORD);
}
