#include "adapter/write_chosen.h"

#include <stdlib.h>

#include "adapter/changes.h"
#include "adapter/ids.h"
#include "adapter/query.h"
#include "adapter/read.h"
#include "adapter/result_size.h"
#include "adapter/write_step.h"
#include "bson/writer.h"

/* Bytes of ids in one command, well inside the limit on a document. */
enum { BATCH_BYTES = 1024 * 1024, FEW_RECORDS = 2 };

static bool is_piped(const pl_operation *operation) {
  return operation->given.pipeline.type != PL_MISSING;
}

static bool is_removal(const pl_operation *operation) {
  return operation->plan.update.type == PL_MISSING;
}

static int compare_bytes(const void *left, const void *right) {
  const pl_value *a = left, *b = right;
  if (a->type != b->type || a->size != b->size)
    return a->type != b->type ? (int)a->type - (int)b->type : a->size < b->size ? -1 : 1;
  return a->size ? memcmp(a->data, b->data, a->size) : 0;
}

/* The _ids of the rows, sorted for bsearch; the caller frees them. */
static pl_value *sorted_ids(pl_operation *operation, const pl_rows *rows) {
  pl_value *ids = calloc(rows->count + 1, sizeof *ids), *next = ids;
  if (!ids) {
    (void)pl_fail_memory(&operation->error);
    return NULL;
  }
  for (pl_value row = {0}; pl_rows_next(rows, &row);) *next++ = pl_get(row, "_id");
  qsort(ids, rows->count, sizeof *ids, compare_bytes);
  return ids;
}

/* Reads the records to write into `documents`. A removal reads them whole, since they are its answer. Other
 * writes read only the ids, unless max_result_size must be checked before anything is written. */
static bool choose(pl_operation *operation) {
  pl_read_request request = pl_planned_read(operation);
  operation->documents.count = operation->documents.bytes.length = 0;
  if (operation->plan.limit == 0) return true;
  if (is_removal(operation) || (pl_max_result_size(operation) && !is_piped(operation)))
    return pl_read_records(operation, request, (pl_value){0}, &operation->documents);
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  size_t start = pl_begin_field(out, PL_DOCUMENT, "$project");
  pl_put_integer(out, "_id", 1);
  if (pl_has_custom_id(&operation->given)) pl_put_integer(out, operation->given.id_field, 1);
  pl_end(out, start);
  pl_value stage;
  if (!pl_slot_end(operation, PL_SLOT_STEP_FILTER, &stage)) return false;
  if (!is_piped(operation)) request.projection = pl_get(stage, "$project");
  return pl_read_records(operation, request, stage, &operation->documents);
}

/* The row at `start` is a record that was just written. Replaces it with the pipeline's output for that
 * record, if there is any. */
static bool pipe_last_row(pl_operation *operation, size_t start, pl_value chosen) {
  pl_rows *rows = &operation->rows, piped = {0};
  if (rows->bytes.failed) return pl_fail_memory(&operation->error);
  bool ok = is_removal(operation) ||
            pl_read_back(operation, pl_get(pl_document_at(rows->bytes.data + start), "_id"), &piped);
  pl_value shown = is_removal(operation) ? chosen : (pl_value){0};
  if (ok && (shown.data || pl_rows_next(&piped, &shown))) {
    rows->bytes.length = start;
    pl_buffer_add(&rows->bytes, shown.data, shown.size);
  }
  pl_buffer_free(&piped.bytes);
  return ok;
}

static bool write_and_answer(pl_operation *operation, pl_value filter, pl_value chosen) {
  size_t start = operation->rows.bytes.length, count = operation->rows.count;
  if (!pl_write_first(operation, filter, chosen.type == PL_MISSING)) return false;
  return !is_piped(operation) || operation->rows.count == count || pipe_last_row(operation, start, chosen);
}

static bool write_record(pl_operation *operation, pl_value chosen) {
  const char *id_field = operation->given.id_field;
  pl_value id = pl_get(chosen, "_id"), filter;
  bool replaces = !is_removal(operation) && !pl_has_operators(operation->plan.update);
  if (id.type == PL_MISSING || (replaces && pl_get(chosen, id_field).type == PL_MISSING))
    return pl_fail(&operation->error, PL_MISTAKE, "The pipeline of a write must keep the record's ids");
  return (!replaces || pl_plan_replacement(operation, id_field, pl_get(chosen, id_field))) &&
         pl_still_chosen(operation, id, &filter) && write_and_answer(operation, filter, chosen);
}

/* A pipeline may give a record several times, as $unwind does. It is written once. */
static bool write_one_by_one(pl_operation *operation) {
  size_t count = operation->documents.count;
  pl_value *ids = sorted_ids(operation, &operation->documents);
  bool *written = calloc(count, sizeof *written);
  bool ok = ids && (written || pl_fail_memory(&operation->error));
  for (pl_value chosen = {0}; ok && pl_rows_next(&operation->documents, &chosen);) {
    pl_value id = pl_get(chosen, "_id");
    const pl_value *place = bsearch(&id, ids, count, sizeof *ids, compare_bytes);
    if (!place || written[place - ids]) continue;
    written[place - ids] = true;
    ok = write_record(operation, chosen);
  }
  free(written);
  free(ids);
  return ok;
}

/* Writes { $in: [ids] } for the next rows after `last`, and moves `last` to the end of them. */
static bool next_batch(pl_operation *operation, pl_value *last, pl_value *condition, int64_t *count) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  pl_begin(out);
  size_t start = pl_begin_field(out, PL_ARRAY, "$in");
  for (*count = 0; out->length < BATCH_BYTES && pl_rows_next(&operation->documents, last);)
    pl_put_item(out, (size_t)(*count)++, pl_get(*last, "_id"));
  pl_end(out, start);
  return pl_slot_end(operation, PL_SLOT_STEP_VALUE, condition);
}

/* Answers with the `count` chosen rows after `row`. If the removal skipped some, because they had stopped
 * matching, those that are still in the store are left out. */
static bool answer_removed(pl_operation *operation, pl_value row, int64_t count, pl_value ids,
                           bool some_skipped) {
  pl_rows skipped = {0};
  pl_value *skipped_ids =
      !some_skipped || pl_read_back(operation, ids, &skipped) ? sorted_ids(operation, &skipped) : NULL;
  for (; skipped_ids && count > 0 && pl_rows_next(&operation->documents, &row); count--) {
    pl_value id = pl_get(row, "_id");
    if (!bsearch(&id, skipped_ids, skipped.count, sizeof id, compare_bytes))
      pl_rows_add(&operation->rows, row);
  }
  bool ok = skipped_ids != NULL;
  free(skipped_ids);
  pl_buffer_free(&skipped.bytes);
  return ok;
}

/* Answers with the patched records. If the patch skipped some, the rest are recognised by the values of
 * $set. */
static bool answer_patched(pl_operation *operation, pl_value ids, bool some_skipped) {
  pl_read_request request = {.sort = operation->plan.sort, .projection = operation->plan.projection};
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  pl_put(out, "_id", ids);
  for (pl_reader field = pl_read(pl_get(operation->plan.update, "$set")); some_skipped && pl_next(&field);) {
    if (strstr(field.key, ".$")) continue;
    size_t start = pl_begin_field(out, PL_DOCUMENT, field.key);
    pl_put(out, "$eq", field.value);
    pl_end(out, start);
  }
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, &request.filter) &&
         pl_read_records(operation, request, (pl_value){0}, &operation->rows);
}

static bool write_in_batches(pl_operation *operation) {
  for (pl_value last = {0};;) {
    pl_value before = last, ids, filter;
    pl_write_result result = {0};
    int64_t count;
    if (!next_batch(operation, &last, &ids, &count)) return false;
    if (count == 0) return true;
    if (!pl_still_chosen(operation, ids, &filter) || !pl_write_all(operation, filter, &result)) return false;
    if (result.matched == 0) continue;
    bool some_skipped = result.matched < count;
    if (!(is_removal(operation) ? answer_removed(operation, before, count, ids, some_skipped)
                                : answer_patched(operation, ids, some_skipped)))
      return false;
  }
}

/* Whether to write one record at a time, since a batch reports how many records it wrote but not which.
 * Programs use $limit or $skip to claim records from a shared queue, and must know which they got. And
 * without a $set, answer_patched cannot recognise the patched records. */
static bool needs_exact_answer(const pl_operation *operation) {
  const pl_operation_plan *plan = &operation->plan;
  bool has_no_set = !is_removal(operation) && pl_is_empty(pl_get(plan->update, "$set"));
  return plan->limit != PL_NO_LIMIT || plan->skip || (has_no_set && pl_may_stop_matching(operation));
}

bool pl_write_chosen(pl_operation *operation) {
  if (!choose(operation) || !pl_check_result_size(operation)) return false;
  if (operation->documents.count == 0) {
    /* Upsert only if nothing matches the filter. If a skip or a pipeline dropped the matches, the store's
     * upsert would update a record that was not chosen. */
    if (!operation->given.upsert || operation->plan.limit == 0 || !pl_query_comes_first(operation))
      return true;
    int64_t matching = 0;
    if ((is_piped(operation) || operation->plan.skip) &&
        !pl_methods(operation)->count(&operation->call, operation->plan.filter, &matching))
      return false;
    return matching > 0 || write_and_answer(operation, operation->plan.filter, (pl_value){0});
  }
  bool one_by_one =
      is_piped(operation) || operation->documents.count <= FEW_RECORDS || needs_exact_answer(operation);
  return one_by_one ? write_one_by_one(operation) : write_in_batches(operation);
}
