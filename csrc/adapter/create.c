/* A service's create. The records get their ids before they are sent, so none has to be read back. */
#include "adapter/id_conflicts.h"
#include "adapter/ids.h"
#include "adapter/query.h"
#include "adapter/read.h"
#include "adapter/service.h"
#include "bson/object_id.h"
#include "bson/writer.h"
#include "query/projection.h"

/* A client's list of this size or more is prepared on a worker thread, so as not to hold up other tasks. */
enum { LONG_LIST_BYTES = 256 * 1024 };

static bool is_absent(pl_value id) {
  return id.type == PL_MISSING || id.type == PL_NULL;
}

static bool put_ids(pl_operation *operation, pl_buffer *out, pl_value record) {
  const pl_arguments *given = &operation->given;
  pl_id_storage storage;
  pl_value id = pl_get(record, "_id");
  operation->plan.ids_given |= !is_absent(id);
  if (!is_absent(id) && !pl_check_id(id, &operation->error)) return false;
  pl_put(out, "_id",
         is_absent(id) ? pl_object_id_generate(storage) : pl_id_to_store(given, "_id", id, storage));
  if (!pl_has_custom_id(given)) return true;
  id = pl_get(record, given->id_field);
  operation->plan.ids_given |= !is_absent(id);
  is_absent(id) ? pl_put_new_id(out, given->id_field) : pl_put(out, given->id_field, id);
  return is_absent(id) || pl_check_id(id, &operation->error);
}

static bool add_record(pl_operation *operation, pl_value record) {
  if (record.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_BAD_REQUEST, "A record must be a table with string keys, not %s",
                   pl_type_name(record.type));
  pl_buffer *out = &operation->documents.bytes;
  size_t start = pl_begin(out);
  if (!put_ids(operation, out, record)) return false;
  for (pl_reader field = pl_read(record); pl_next(&field);) {
    if (field.key[0] == '$')
      return pl_fail(&operation->error, PL_BAD_REQUEST, "create takes no operators, such as %.100s",
                     field.key);
    if (!pl_is_id_field(&operation->given, field.key)) pl_put_field(out, &field);
  }
  pl_end(out, start);
  operation->documents.count++;
  return !out->failed || pl_fail_memory(&operation->error);
}

static bool answer_selected(pl_operation *operation) {
  pl_query query = {.error = &operation->error};
  pl_projection *projection = pl_projection_compile(&query, operation->plan.projection);
  bool ok = projection != NULL;
  for (pl_value record = {0}, selected; ok && pl_rows_next(&operation->documents, &record);)
    if ((ok = pl_projection_apply(projection, record, &selected))) pl_rows_add(&operation->rows, selected);
  pl_query_close(&query);
  return ok && (!operation->rows.bytes.failed || pl_fail_memory(&operation->error));
}

/* A record that the pipeline drops has been created all the same, and is answered as it is. */
static bool answer_piped(pl_operation *operation) {
  for (pl_value record = {0}; pl_rows_next(&operation->documents, &record);) {
    size_t before = operation->rows.count;
    if (!pl_read_back(operation, pl_get(record, "_id"), &operation->rows)) return false;
    if (operation->rows.count == before) pl_rows_add(&operation->rows, record);
  }
  return true;
}

static bool perform_create(pl_operation *operation) {
  bool piped = operation->given.pipeline.type != PL_MISSING;
  if (operation->documents.count == 0) return true;
  /* The answer is made before the insert, so that nothing is inserted if $select fails. */
  if (!piped && operation->plan.projection.type != PL_MISSING) {
    if (!answer_selected(operation)) return false;
  } else if (!piped) {
    pl_buffer_add(&operation->rows.bytes, operation->documents.bytes.data, operation->documents.bytes.length);
    operation->rows.count = operation->documents.count;
  }
  bool inserted = operation->plan.ids_given
                      ? pl_insert_unless_taken(operation)
                      : pl_methods(operation)->insert(&operation->call, &operation->documents);
  return inserted && (!piped || answer_piped(operation));
}

static bool add_records(pl_operation *operation) {
  operation->documents.count = operation->documents.bytes.length = 0;
  for (pl_reader item = pl_read(operation->given.data); pl_next(&item);)
    if (!add_record(operation, item.value)) return false;
  return true;
}

static bool perform_long_list(pl_operation *operation) {
  if (operation->call.in_place) return pl_fail(&operation->error, PL_WOULD_WAIT, "A long list");
  return add_records(operation) && perform_create(operation);
}

bool pl_plan_create(pl_operation *operation) {
  pl_value data = operation->given.data;
  operation->call.access = PL_ACCESS_WRITE;
  operation->call.reads_latest = true;
  operation->plan.perform = perform_create;
  operation->plan.result = data.type == PL_ARRAY ? PL_RESULT_LIST : PL_RESULT_RECORD;
  if (!pl_plan_query(operation)) return false;
  if (data.type != PL_ARRAY) return add_record(operation, data);
  if (!operation->given.from_client || data.size < LONG_LIST_BYTES) return add_records(operation);
  operation->plan.perform = perform_long_list;
  return true;
}
