#include "adapter/collection.h"

#include "base/number.h"
#include "bson/object_id.h"
#include "bson/writer.h"

static bool set_plan(pl_operation *operation, pl_access access, pl_perform perform, pl_result_kind result) {
  pl_value query = operation->given.query, pipeline = operation->given.pipeline;
  operation->call.access = access;
  operation->plan.perform = perform;
  operation->plan.result = result;
  if (query.type != PL_MISSING && query.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_MISTAKE, "A filter must be a table with string keys");
  if (pipeline.type != PL_MISSING && pipeline.type != PL_ARRAY)
    return pl_fail(&operation->error, PL_MISTAKE, "A pipeline must be a list of stages");
  return true;
}

static pl_read_request read_request(const pl_operation *operation) {
  pl_value options = operation->given.options;
  pl_read_request request = {.pipeline = operation->given.pipeline,
                             .filter = operation->given.query,
                             .sort = pl_get(options, "sort"),
                             .projection = pl_get(options, "projection")};
  pl_to_integer(pl_get(options, "skip"), &request.skip);
  pl_to_integer(pl_get(options, "limit"), &request.limit);
  return request;
}

static bool read_all(pl_operation *operation) {
  pl_read_request request = read_request(operation);
  return pl_methods(operation)->read(&operation->call, &request, &operation->rows);
}

bool pl_plan_read_all(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_READ_ONCE, read_all, PL_RESULT_LIST);
}

static bool open_cursor(pl_operation *operation) {
  pl_read_request request = read_request(operation);
  operation->opened = pl_methods(operation)->open_cursor(&operation->call, &request);
  return operation->opened != NULL;
}

bool pl_plan_open_cursor(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_READ_ONCE, open_cursor, PL_RESULT_CURSOR);
}

static bool fetch(pl_operation *operation) {
  return pl_methods(operation)->fetch(&operation->call, &operation->rows, &operation->exhausted);
}

bool pl_plan_fetch(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_CONTROL, fetch, PL_RESULT_BATCH);
}

static bool count(pl_operation *operation) {
  return pl_methods(operation)->count(&operation->call, operation->given.query, &operation->total);
}

bool pl_plan_count(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_READ_ONCE, count, PL_RESULT_TOTAL);
}

static bool distinct(pl_operation *operation) {
  return pl_methods(operation)->distinct(&operation->call, pl_string(operation->given.data),
                                         operation->given.query, &operation->rows);
}

bool pl_plan_distinct(pl_operation *operation) {
  pl_value path = operation->given.data;
  if (path.type != PL_STRING || strlen(pl_string(path)) != pl_string_length(path))
    return pl_fail(&operation->error, PL_MISTAKE, "distinct takes the name of a field");
  return set_plan(operation, PL_ACCESS_READ_ONCE, distinct, PL_RESULT_RECORD);
}

static bool insert(pl_operation *operation) {
  pl_buffer *out = &operation->rows.bytes;
  for (pl_value document = {0}; pl_rows_next(&operation->documents, &document); operation->rows.count++) {
    size_t start = pl_begin(out);
    pl_put(out, "_id", pl_get(document, "_id"));
    pl_end(out, start);
  }
  return operation->documents.count == 0 ||
         pl_methods(operation)->insert(&operation->call, &operation->documents);
}

bool pl_plan_insert(pl_operation *operation) {
  pl_buffer *out = &operation->documents.bytes;
  for (pl_reader item = pl_read(operation->given.data); pl_next(&item); operation->documents.count++) {
    if (item.value.type != PL_DOCUMENT || operation->given.data.type != PL_ARRAY)
      return pl_fail(&operation->error, PL_MISTAKE, "A document must be a table with string keys");
    uint8_t bytes[PL_OBJECT_ID_SIZE];
    pl_value id = pl_get(item.value, "_id");
    size_t start = pl_begin(out);
    pl_put(out, "_id", id.type == PL_MISSING ? pl_object_id_generate(bytes) : id);
    for (pl_reader field = pl_read(item.value); pl_next(&field);)
      if (!pl_key_is(&field, "_id")) pl_put_field(out, &field);
    pl_end(out, start);
  }
  return out->failed ? pl_fail_memory(&operation->error)
                     : set_plan(operation, PL_ACCESS_WRITE, insert, PL_RESULT_LIST);
}

static bool write_matching(pl_operation *operation) {
  const pl_arguments *given = &operation->given;
  pl_write_request request = {
      .filter = given->query, .update = given->data, .many = operation->plan.many, .upsert = given->upsert};
  return pl_methods(operation)->write(&operation->call, &request, &operation->written);
}

bool pl_plan_write_one(pl_operation *operation) {
  if (operation->given.data.type != PL_MISSING && operation->given.data.type != PL_DOCUMENT)
    return pl_fail(&operation->error, PL_MISTAKE, "An update must be a table with string keys");
  return set_plan(operation, PL_ACCESS_WRITE, write_matching, PL_RESULT_WRITTEN);
}

bool pl_plan_write_many(pl_operation *operation) {
  operation->plan.many = true;
  return pl_plan_write_one(operation);
}

static bool create_index(pl_operation *operation) {
  if (!pl_methods(operation)->create_index(&operation->call, operation->plan.update)) return false;
  pl_buffer *out = &operation->rows.bytes;
  size_t start = pl_begin(out);
  pl_put(out, "name", pl_get(operation->plan.update, "name"));
  pl_put_boolean(out, "created_collection", operation->call.created_collection);
  pl_put_boolean(out, "created_index", operation->call.created_index);
  pl_end(out, start);
  operation->rows.count++;
  return true;
}

/* MongoDB's own default: "a_1_b_-1". */
static void add_index_name(pl_buffer *out, pl_value keys) {
  for (pl_reader field = pl_read(keys); pl_next(&field);) {
    char number[PL_NUMBER_SIZE] = "";
    int64_t direction;
    if (pl_to_integer(field.value, &direction)) pl_format_integer(direction, number);
    if (out->length > 0) pl_buffer_add_byte(out, '_');
    pl_buffer_add_text(out, field.key);
    pl_buffer_add_byte(out, '_');
    pl_buffer_add_text(out, field.value.type == PL_STRING ? pl_string(field.value) : number);
  }
}

bool pl_plan_create_index(pl_operation *operation) {
  pl_value keys = operation->given.data, options = operation->given.options;
  if (keys.type != PL_DOCUMENT || pl_is_empty(keys))
    return pl_fail(&operation->error, PL_MISTAKE, "An index needs keys, such as { email = 1 }");
  pl_buffer *name = pl_slot_begin(operation, PL_SLOT_STEP_VALUE),
            *out = pl_slot_begin(operation, PL_SLOT_UPDATE);
  add_index_name(name, keys);
  pl_begin(out);
  pl_put(out, "key", keys);
  if (pl_get(options, "name").type == PL_MISSING)
    pl_put_string(out, "name", (const char *)name->data, name->length);
  pl_put_fields(out, options);
  out->failed |= name->failed;
  operation->call.options = (pl_value){0};
  return pl_slot_end(operation, PL_SLOT_UPDATE, &operation->plan.update) &&
         set_plan(operation, PL_ACCESS_WRITE, create_index, PL_RESULT_RECORD);
}

static bool drop(pl_operation *operation) {
  return pl_methods(operation)->drop(&operation->call);
}

bool pl_plan_drop(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_WRITE, drop, PL_RESULT_NONE);
}

static bool command(pl_operation *operation) {
  return pl_methods(operation)->command(&operation->call, operation->given.data, &operation->rows);
}

bool pl_plan_command(pl_operation *operation) {
  if (!pl_methods(operation)->command)
    return pl_fail(&operation->error, PL_NOT_IMPLEMENTED, "The embedded store takes no server commands");
  if (operation->given.data.type != PL_DOCUMENT || pl_is_empty(operation->given.data))
    return pl_fail(&operation->error, PL_MISTAKE, "A command must be a table with its name as the first key");
  return set_plan(operation, PL_ACCESS_WRITE, command, PL_RESULT_RECORD);
}

static bool begin(pl_operation *operation) {
  pl_session *session = operation->call.session;
  session->failure.kind = PL_OK;
  return session->in_transaction = pl_methods(operation)->begin(&operation->call);
}

bool pl_plan_begin(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_CONTROL, begin, PL_RESULT_NONE);
}

static bool commit(pl_operation *operation) {
  pl_session *session = operation->call.session;
  if (session->failure.kind != PL_OK) {
    operation->error = session->failure;
    return false;
  }
  if (!pl_methods(operation)->commit(&operation->call)) return false;
  session->in_transaction = false;
  return true;
}

bool pl_plan_commit(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_CONTROL, commit, PL_RESULT_NONE);
}

static bool abort_transaction(pl_operation *operation) {
  bool ok = pl_methods(operation)->abort(&operation->call);
  if (ok || operation->error.kind != PL_WOULD_WAIT) operation->call.session->in_transaction = false;
  return ok;
}

bool pl_plan_abort(pl_operation *operation) {
  return set_plan(operation, PL_ACCESS_CONTROL, abort_transaction, PL_RESULT_NONE);
}
