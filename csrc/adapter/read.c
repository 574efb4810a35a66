/* A service's find and get. */
#include "adapter/read.h"

#include "adapter/ids.h"
#include "adapter/query.h"
#include "adapter/service.h"
#include "bson/writer.h"

static bool is_feathers_stage(pl_value stage) {
  return pl_get(stage, "$feathers").type != PL_MISSING;
}

/* How many of the caller's stages come before the query's own. */
static size_t stages_before_query(pl_value pipeline) {
  size_t count = 0;
  for (pl_reader stage = pl_read(pipeline); pl_next(&stage); count++)
    if (is_feathers_stage(stage.value)) return count;
  return 0;
}

bool pl_query_comes_first(const pl_operation *operation) {
  return stages_before_query(operation->given.pipeline) == 0;
}

static void put_stage(pl_buffer *out, size_t *count, const char *name, pl_value value) {
  if (value.type == PL_MISSING) return;
  size_t start = pl_begin_item(out, PL_DOCUMENT, (*count)++);
  pl_put(out, name, value);
  pl_end(out, start);
}

static void put_query_stages(pl_buffer *out, size_t *count, const pl_read_request *request) {
  uint8_t storage[8];
  put_stage(out, count, "$match", request->filter);
  put_stage(out, count, "$sort", request->sort);
  if (request->skip) put_stage(out, count, "$skip", pl_integer_value(request->skip, storage));
  if (request->limit) put_stage(out, count, "$limit", pl_integer_value(request->limit, storage));
  if (!pl_is_empty(request->projection)) put_stage(out, count, "$project", request->projection);
}

static void put_stages(pl_buffer *out, pl_value pipeline, const pl_read_request *request,
                       pl_value last_stage) {
  size_t count = 0;
  pl_reader stage = pl_read(pipeline);
  for (size_t before = stages_before_query(pipeline); before > 0 && pl_next(&stage); before--)
    pl_put_item(out, count++, stage.value);
  put_query_stages(out, &count, request);
  while (pl_next(&stage))
    if (!is_feathers_stage(stage.value)) pl_put_item(out, count++, stage.value);
  pl_put_item(out, count, last_stage);
}

pl_read_request pl_planned_read(const pl_operation *operation) {
  const pl_operation_plan *plan = &operation->plan;
  return (pl_read_request){.filter = plan->filter,
                           .sort = plan->sort,
                           .projection = plan->projection,
                           .skip = plan->skip,
                           .limit = plan->limit == PL_NO_LIMIT ? 0 : plan->limit};
}

bool pl_read_records(pl_operation *operation, pl_read_request request, pl_value last_stage, pl_rows *out) {
  if (operation->given.pipeline.type != PL_MISSING) {
    pl_buffer *stages = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
    pl_begin(stages);
    put_stages(stages, operation->given.pipeline, &request, last_stage);
    /* The query's $sort follows its $match. */
    request = (pl_read_request){.is_sorted_page = request.is_sorted_page,
                                .sort_stage = stages_before_query(operation->given.pipeline) + 1};
    if (!pl_slot_end(operation, PL_SLOT_STEP_VALUE, &request.pipeline)) return false;
    request.pipeline.type = PL_ARRAY;
  }
  return pl_methods(operation)->read(&operation->call, &request, out) &&
         (!out->bytes.failed || pl_fail_memory(&operation->error));
}

bool pl_read_back(pl_operation *operation, pl_value id_condition, pl_rows *out) {
  pl_read_request request = {.projection = operation->plan.projection};
  pl_buffer *filter = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(filter);
  pl_put(filter, "_id", id_condition);
  return pl_slot_end(operation, PL_SLOT_STEP_FILTER, &request.filter) &&
         pl_read_records(operation, request, (pl_value){0}, out);
}

static bool count_through_pipeline(pl_operation *operation) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
  pl_begin(out);
  pl_put_string(out, "$count", "total", strlen("total"));
  pl_read_request request = {.filter = operation->plan.filter, .projection = operation->plan.projection};
  pl_value count_stage, row = {0};
  pl_rows counted = {0};
  bool ok = pl_slot_end(operation, PL_SLOT_STEP_FILTER, &count_stage) &&
            pl_read_records(operation, request, count_stage, &counted);
  if (ok && pl_rows_next(&counted, &row)) pl_to_integer(pl_get(row, "total"), &operation->total);
  pl_buffer_free(&counted.bytes);
  return ok;
}

/* Whether the total can be told without a count. A page that is not full ends at the last match, unless a
 * later stage dropped records, or the skip went beyond the end. */
static bool page_shows_total(const pl_operation *operation) {
  bool query_comes_last = true;
  for (pl_reader stage = pl_read(operation->given.pipeline); pl_next(&stage);)
    query_comes_last = is_feathers_stage(stage.value);
  int64_t count = (int64_t)operation->rows.count;
  return query_comes_last && count < operation->plan.limit && (count > 0 || operation->plan.skip == 0);
}

static bool count_total(pl_operation *operation) {
  pl_call *call = &operation->call;
  if (page_shows_total(operation)) {
    operation->total = operation->plan.skip + (int64_t)operation->rows.count;
    return true;
  }
  if (operation->given.pipeline.type != PL_MISSING) return count_through_pipeline(operation);
  /* An estimate knows nothing of a filter or a session. */
  if (operation->given.estimate_count && pl_is_empty(operation->plan.filter) && !call->session)
    return pl_methods(operation)->estimate_count(call, &operation->total);
  return pl_methods(operation)->count(call, operation->plan.filter, &operation->total);
}

static bool perform_find(pl_operation *operation) {
  pl_read_request request = pl_planned_read(operation);
  request.is_sorted_page = request.sort.type && (request.limit || request.skip) && !pl_is_single(operation);
  if (operation->plan.limit != 0 && !pl_read_records(operation, request, (pl_value){0}, &operation->rows))
    return false;
  return operation->plan.result != PL_RESULT_PAGE || count_total(operation);
}

static bool perform_get(pl_operation *operation) {
  return perform_find(operation) && (operation->rows.count > 0 || pl_fail_not_found(operation));
}

bool pl_plan_find(pl_operation *operation) {
  bool paged = operation->given.default_limit > 0;
  operation->call.access = paged ? PL_ACCESS_READ : PL_ACCESS_READ_ONCE;
  operation->plan.perform = perform_find;
  operation->plan.result = paged ? PL_RESULT_PAGE : PL_RESULT_LIST;
  return pl_plan_query(operation);
}

bool pl_plan_get(pl_operation *operation) {
  operation->call.access = PL_ACCESS_READ_ONCE;
  operation->plan.perform = perform_get;
  operation->plan.result = PL_RESULT_RECORD;
  return pl_check_id(operation->given.id, &operation->error) && pl_plan_query(operation);
}

/* To MongoDB a limit of 0 means no limit, so $limit = 0 becomes a filter that nothing matches. */
static bool match_nothing(pl_operation *operation) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_FILTER);
  pl_begin(out);
  size_t condition = pl_begin_field(out, PL_DOCUMENT, "_id");
  pl_end(out, pl_begin_field(out, PL_ARRAY, "$in"));
  pl_end(out, condition);
  return pl_slot_end(operation, PL_SLOT_FILTER, &operation->plan.filter);
}

bool pl_describe_find(pl_operation *operation, bool as_pipeline, pl_value *description) {
  if (!pl_plan_query(operation) || (operation->plan.limit == 0 && !match_nothing(operation))) return false;
  pl_read_request request = pl_planned_read(operation);
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  pl_begin(out);
  if (as_pipeline) {
    size_t start = pl_begin_field(out, PL_ARRAY, "pipeline");
    put_stages(out, operation->given.pipeline, &request, (pl_value){0});
    pl_end(out, start);
  } else {
    pl_put(out, "filter", request.filter);
    pl_put(out, "$sort", request.sort);
    pl_put(out, "projection", request.projection);
    pl_put_integer(out, "skip", request.skip);
    pl_put_integer(out, "limit", request.limit);
  }
  return pl_slot_end(operation, PL_SLOT_STEP_VALUE, description);
}
