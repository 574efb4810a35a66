/* The two calls of a checked patch: the preview, and the write of what the caller approved. */
#include "adapter/checked_patch.h"

#include "adapter/id_conflicts.h"
#include "adapter/ids.h"
#include "adapter/padding.h"
#include "adapter/query.h"
#include "adapter/read.h"
#include "adapter/result_size.h"
#include "adapter/write_step.h"
#include "bson/writer.h"

enum { BINARY_HEADER_SIZE = 5 };

static pl_rows *emptied_documents(pl_operation *operation) {
  operation->documents.count = operation->documents.bytes.length = 0;
  return &operation->documents;
}

/* Reads whole records as they are stored, ignoring any pipeline, into `documents`. */
static bool read_stored(pl_operation *operation, pl_read_request request) {
  pl_rows *records = emptied_documents(operation);
  request.projection = (pl_value){0};
  return pl_methods(operation)->read(&operation->call, &request, records) &&
         (!records->bytes.failed || pl_fail_memory(&operation->error));
}

/* Reads the stored records whose _ids come out of the pipeline, which may itself reshape or repeat them. */
static bool choose_through_pipeline(pl_operation *operation) {
  pl_rows *chosen = emptied_documents(operation);
  if (!pl_read_records(operation, pl_planned_read(operation), (pl_value){0}, chosen)) return false;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  size_t condition = pl_begin_field(out, PL_DOCUMENT, "_id"), list = pl_begin_field(out, PL_ARRAY, "$in");
  size_t count = 0;
  for (pl_value row = {0}; pl_rows_next(chosen, &row);) {
    if (!pl_get(row, "_id").type)
      return pl_fail(&operation->error, PL_BAD_REQUEST, "The pipeline of a write must keep the record's ids");
    pl_put_item(out, count++, pl_get(row, "_id"));
  }
  pl_end(out, list);
  pl_end(out, condition);
  pl_read_request request = {.sort = operation->plan.sort};
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, &request.filter) && read_stored(operation, request);
}

static bool perform_preview(pl_operation *operation) {
  bool is_piped = operation->given.pipeline.type != PL_MISSING;
  if (operation->plan.limit == 0) return true;
  if (!(is_piped ? choose_through_pipeline(operation) : read_stored(operation, pl_planned_read(operation))))
    return false;
  if (operation->documents.count > 0)
    return pl_check_result_size(operation) && pl_add_previews(operation, &operation->documents);
  if (operation->given.upsert && pl_query_comes_first(operation)) {
    int64_t matching = 0;
    if ((is_piped || operation->plan.skip) &&
        !pl_methods(operation)->count(&operation->call, operation->plan.filter, &matching))
      return false;
    if (matching == 0) return pl_add_previews(operation, NULL);
  }
  return !pl_is_single(operation) || pl_fail_not_found(operation);
}

/* Writes a condition that the field `name` is exactly `value`, or absent if that is missing. It uses $expr,
 * since a plain equality also matches an array that holds the value, and null matches a missing field. */
static void put_same(pl_buffer *out, size_t index, const char *name, pl_value value) {
  size_t item = pl_begin_item(out, PL_DOCUMENT, index);
  size_t condition = pl_begin_field(out, PL_DOCUMENT, value.type ? "$expr" : name);
  if (value.type) {
    size_t pair = pl_begin_field(out, PL_ARRAY, "$eq");
    pl_put_index(out, PL_STRING, 0);
    pl_add_int32(out, (uint32_t)strlen(name) + 2);
    pl_buffer_add_byte(out, '$');
    pl_buffer_add(out, name, strlen(name) + 1);
    size_t literal = pl_begin_item(out, PL_DOCUMENT, 1);
    pl_put(out, "$literal", value);
    pl_end(out, literal);
    pl_end(out, pair);
  } else {
    pl_put_boolean(out, "$exists", false);
  }
  pl_end(out, condition);
  pl_end(out, item);
}

/* Makes a filter for the record `seen`, provided that it still matches the query. With `unchanged`, the
 * checked fields must also still be as they are in `seen`. */
static bool filter_for(pl_operation *operation, pl_value seen, bool unchanged, pl_value *filter) {
  pl_value by_id, names = pl_get(operation->given.check, "fields");
  if (!pl_still_chosen(operation, pl_get(seen, "_id"), &by_id)) return false;
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  pl_begin(out);
  pl_put(out, "_id", pl_get(by_id, "_id"));
  bool has_query = pl_query_comes_first(operation);
  if (has_query || unchanged) {
    size_t list = pl_begin_field(out, PL_ARRAY, "$and"), count = 0;
    if (has_query) pl_put_item(out, count++, operation->plan.filter);
    if (unchanged && !names.type) put_same(out, count++, "$ROOT", seen);
    for (pl_reader name = pl_read(names); unchanged && pl_next(&name);)
      put_same(out, count++, pl_string(name.value), pl_get(seen, pl_string(name.value)));
    pl_end(out, list);
  }
  return pl_slot_end(operation, PL_SLOT_STEP_VALUE, filter);
}

static void add_row(pl_operation *operation, const char *key, pl_value value) {
  size_t start = pl_begin(&operation->rows.bytes);
  pl_put(&operation->rows.bytes, key, value);
  pl_end(&operation->rows.bytes, start);
  operation->rows.count++;
}

/* Answers with the record in `documents`, or with the pipeline's output for that record if there is any. */
static bool answer_written(pl_operation *operation, pl_value id) {
  pl_rows *records = &operation->documents, piped = {0};
  pl_value record = {0};
  bool ok = operation->given.pipeline.type == PL_MISSING || pl_read_back(operation, id, &piped);
  if (ok && (pl_rows_next(&piped, &record) || pl_rows_next(records, &record)))
    add_row(operation, "written", record);
  pl_buffer_free(&piped.bytes);
  return ok && (!records->bytes.failed || pl_fail_memory(&operation->error));
}

static bool patch_unchanged(pl_operation *operation, pl_value seen) {
  pl_write_request request = {.update = operation->plan.update, .projection = operation->plan.projection};
  if (!filter_for(operation, seen, true, &request.filter) || !pl_check_padding(operation, request.filter) ||
      !pl_methods(operation)->find_and_modify(&operation->call, &request, emptied_documents(operation)))
    return false;
  if (operation->documents.count > 0) return answer_written(operation, pl_get(seen, "_id"));
  pl_read_request again = {.limit = 1};
  return filter_for(operation, seen, false, &again.filter) && read_stored(operation, again) &&
         pl_add_previews(operation, &operation->documents);
}

/* An upsert that sets fields only on insertion leaves alone a record that has appeared meanwhile. */
static bool insert_if_absent(pl_operation *operation, pl_value record) {
  const char *taken_field = NULL;
  if (!pl_find_taken_id(operation, record, &taken_field)) return false;
  pl_write_request request = {.filter = operation->plan.filter, .upsert = !taken_field};
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  pl_begin(out);
  pl_put(out, "$setOnInsert", record);
  operation->written.upserted.count = 0;
  if (!pl_slot_end(operation, PL_SLOT_STEP_VALUE, &request.update) ||
      !pl_methods(operation)->write(&operation->call, &request, &operation->written))
    return false;
  if (taken_field && operation->written.matched == 0) {
    pl_set_duplicate_key(&operation->error, taken_field);
    return false;
  }
  if (operation->written.upserted.count == 0) return true;
  pl_value id = pl_get(record, "_id");
  pl_rows *inserted = emptied_documents(operation);
  if (operation->plan.projection.type && !pl_read_back(operation, id, inserted)) return false;
  if (inserted->count == 0) pl_rows_add(inserted, record);
  return answer_written(operation, id);
}

static bool perform_approved(pl_operation *operation) {
  for (pl_reader each = pl_read(pl_get(operation->given.check, "approved")); pl_next(&each);) {
    pl_value record = pl_document_at(pl_get(each.value, "bytes").data + BINARY_HEADER_SIZE);
    bool inserts = pl_is_true(pl_get(each.value, "inserts"));
    if (!(inserts ? insert_if_absent(operation, record) : patch_unchanged(operation, record))) return false;
  }
  return true;
}

static bool perform_empty(pl_operation *operation) {
  add_row(operation, "is_empty", operation->plan.update);
  return true;
}

bool pl_plan_checked_patch(pl_operation *operation) {
  bool writes = pl_get(operation->given.check, "approved").type != PL_MISSING;
  operation->plan.perform = writes                                ? perform_approved
                            : pl_is_empty(operation->plan.update) ? perform_empty
                                                                  : perform_preview;
  operation->plan.result = PL_RESULT_LIST;
  /* A preview only reads, so it needs no write lock. On MongoDB it keeps write access, to see the latest
   * data. */
  if (!writes && pl_methods(operation)->writes_alone) operation->call.access = PL_ACCESS_READ;
  return true;
}
