/* Sorted pages that give each record once. An index gives ties in a fixed order, but a sort in memory orders
 * them differently for each skip and limit. Ending the sort with _id cures that, but keeps any index without
 * _id from serving the sort. So `explain` asks the server how it would sort, and _id is added only if it
 * would sort in memory. The explain leaves out the skip, so that all pages get the same plan. */
#include "base/names.h"
#include "bson/writer.h"
#include "store/mongodb/internal.h"

enum { MOST_SORT_FIELDS = 32 };

/* What an explanation says. */
typedef struct {
  bool sorts_in_memory, finds_nothing;
  bool depends_on_values; /* another filter of the same shape may get another plan */
  int index_count;
  pl_value index;
} plan_summary;

static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size) { /* FNV-1a */
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
  return hash;
}

static uint64_t hash_value(uint64_t hash, pl_value value) {
  return hash_bytes(hash_bytes(hash, &value.type, sizeof value.type), value.data, value.size);
}

/* Hashes the keys and the types, but not the values. */
static uint64_t hash_shape(uint64_t hash, pl_value value) {
  for (pl_reader field = pl_read(value); pl_next(&field);)
    hash = hash_shape(hash_bytes(hash, field.key, field.key_length + 1), field.value);
  return hash_bytes(hash, &value.type, sizeof value.type);
}

static bool is_text(pl_value value, const char *text) {
  return value.type == PL_STRING && strcmp(pl_string(value), text) == 0;
}

/* Plans nest differently for a find, a pipeline and a sharded collection, so this looks at every depth. */
static void summarize(plan_summary *found, pl_value explanation) {
  static const char request_keys[] = "command parsedQuery filter indexBounds keyPattern $match ";
  for (pl_reader field = pl_read(explanation); pl_next(&field);) {
    if (pl_key_is(&field, "rejectedPlans")) {
      found->depends_on_values |= !pl_is_empty(field.value);
    } else if (pl_key_is(&field, "indexName") && field.value.type == PL_STRING) {
      found->index_count += !pl_identical(found->index, field.value);
      found->index = field.value;
    } else if (!pl_is_listed(request_keys, field.key)) {
      bool is_stage = pl_key_is(&field, "stage");
      found->sorts_in_memory |= pl_key_is(&field, "$sort") || (is_stage && is_text(field.value, "SORT"));
      found->finds_nothing |= is_stage && is_text(field.value, "EOF");
      found->depends_on_values |=
          (pl_key_is(&field, "isPartial") || pl_key_is(&field, "isSparse")) && pl_is_true(field.value);
      summarize(found, field.value);
    }
  }
}

static void put_sort_with_id(pl_buffer *out, const char *key, pl_value sort) {
  size_t start = pl_begin_field(out, PL_DOCUMENT, key);
  pl_put_fields(out, sort);
  pl_put_integer(out, "_id", 1);
  pl_end(out, start);
}

/* Writes the fields of a find or aggregate command for the read, leaving out any stages after its sort. */
static void put_read(pl_buffer *out, const pl_call *call, const pl_read_request *request) {
  bool piped = request->pipeline.type != PL_MISSING;
  pl_put_string(out, piped ? "aggregate" : "find", call->collection, strlen(call->collection));
  pl_put(out, "collation", pl_get(call->options, "collation"));
  pl_put(out, "hint", pl_get(call->options, "hint"));
  pl_put(out, "let", pl_get(call->options, "let"));
  pl_put(out, "sort", request->sort);
  if (!piped) return;
  size_t list = pl_begin_field(out, PL_ARRAY, "pipeline"), count = 0;
  for (pl_reader stage = pl_read(request->pipeline); count <= request->sort_stage && pl_next(&stage);)
    pl_put_item(out, count++, stage.value);
  pl_end(out, list);
  pl_end(out, pl_begin_field(out, PL_DOCUMENT, "cursor"));
}

/* Runs outside the call's session, since explain is not allowed in a transaction. */
static bool explain(pl_call *call, const pl_read_request *request, pl_value read, bson_t *reply) {
  pl_buffer command = {0};
  pl_begin(&command);
  size_t start = pl_begin_field(&command, PL_DOCUMENT, "explain");
  pl_put_fields(&command, read);
  pl_put(&command, "filter", request->filter);
  if (request->limit) pl_put_integer(&command, "limit", request->limit);
  pl_end(&command, start);
  pl_put_string(&command, "verbosity", "queryPlanner", strlen("queryPlanner"));
  pl_put(&command, "maxTimeMS", pl_get(call->options, "maxTimeMS"));
  pl_end(&command, 0);
  const pl_mongo_connection *connection = call->connection;
  bson_t view;
  bool ok = !command.failed && mongoc_client_command_simple(
                                   connection->client, ((pl_mongo_store *)call->store)->database,
                                   pl_mongo_view(&view, pl_written(&command, 0)),
                                   mongoc_collection_get_read_prefs(connection->collection), reply, NULL);
  pl_buffer_free(&command);
  return ok;
}

/* If explain fails, this assumes a sort in memory, which is always safe. The read then reports any error. */
static pl_page_plan choose_plan(pl_call *call, const pl_read_request *request, pl_value read) {
  pl_page_plans *plans = &((pl_mongo_store *)call->store)->page_plans;
  uint64_t shape_key = hash_shape(hash_value(UINT64_C(0xcbf29ce484222325), read), request->filter);
  uint64_t exact_key = hash_value(shape_key, request->filter);
  pl_page_plan plan = {.sorts_in_memory = true};
  /* A transaction does not use the cached plans: a hint for an index that has gone would abort it. */
  if (!pl_in_transaction(call) &&
      (pl_page_plans_find(plans, shape_key, &plan) || pl_page_plans_find(plans, exact_key, &plan)))
    return plan;
  bson_t reply = BSON_INITIALIZER;
  if (explain(call, request, read, &reply)) {
    plan_summary found = {0};
    summarize(&found, pl_mongo_reply(&reply));
    plan.sorts_in_memory = found.sorts_in_memory || found.finds_nothing;
    /* The hint keeps later pages to this index, and fails if the index has gone. */
    if (!plan.sorts_in_memory && found.index_count == 1 && pl_string_length(found.index) <= PL_LONGEST_HINT)
      bson_strncpy(plan.index, pl_string(found.index), sizeof plan.index);
    if (!found.finds_nothing)
      pl_page_plans_add(plans, found.depends_on_values ? exact_key : shape_key, &plan);
  }
  bson_destroy(&reply);
  return plan;
}

static bool read_with_id_last(pl_call *call, pl_read_request request, pl_rows *out) {
  pl_buffer changed = {0};
  size_t count = 0;
  pl_begin(&changed);
  if (request.pipeline.type == PL_MISSING) put_sort_with_id(&changed, "sort", request.sort);
  for (pl_reader stage = pl_read(request.pipeline); pl_next(&stage); count++) {
    if (count != request.sort_stage) {
      pl_put_field(&changed, &stage);
      continue;
    }
    size_t start = pl_begin_item(&changed, PL_DOCUMENT, count);
    put_sort_with_id(&changed, "$sort", pl_get(stage.value, "$sort"));
    pl_end(&changed, start);
  }
  pl_end(&changed, 0);
  if (request.pipeline.type == PL_MISSING)
    request.sort = pl_get(pl_written(&changed, 0), "sort");
  else
    request.pipeline = (pl_value){changed.data, (uint32_t)changed.length, PL_ARRAY};
  bool ok = changed.failed ? pl_fail_memory(call->error) : pl_mongo_read(call, &request, out);
  pl_buffer_free(&changed);
  return ok;
}

static bool read_by_index(pl_call *call, const pl_read_request *request, const char *index, pl_rows *out) {
  pl_buffer hinted = {0};
  pl_value options = call->options;
  pl_begin(&hinted);
  pl_put_fields(&hinted, options);
  pl_put_string(&hinted, "hint", index, strlen(index));
  pl_end(&hinted, 0);
  call->options = pl_written(&hinted, 0);
  bool ok = hinted.failed ? pl_fail_memory(call->error) : pl_mongo_read(call, request, out);
  call->options = options;
  pl_buffer_free(&hinted);
  return ok;
}

static bool needs_tie_break(const pl_read_request *request) {
  if (!request->is_sorted_page) return false;
  pl_value sort = request->sort;
  pl_reader stage = pl_read(request->pipeline);
  for (size_t count = 0; count <= request->sort_stage && pl_next(&stage); count++)
    sort = pl_get(stage.value, "$sort");
  return pl_get(sort, "_id").type == PL_MISSING && pl_count(sort) < MOST_SORT_FIELDS;
}

bool pl_mongo_read_page(pl_call *call, const pl_read_request *request, pl_rows *out) {
  if (!needs_tie_break(request)) return pl_mongo_read(call, request, out);
  pl_buffer read = {0};
  pl_begin(&read);
  put_read(&read, call, request);
  pl_end(&read, 0);
  if (read.failed) {
    pl_buffer_free(&read);
    return pl_fail_memory(call->error);
  }
  pl_page_plan plan = choose_plan(call, request, pl_written(&read, 0));
  pl_buffer_free(&read);
  if (plan.sorts_in_memory) return read_with_id_last(call, *request, out);
  if (!plan.index[0] || pl_get(call->options, "hint").type) return pl_mongo_read(call, request, out);
  size_t count = out->count;
  if (read_by_index(call, request, plan.index, out)) return true;
  if (call->error->kind != PL_BAD_REQUEST || out->count > count) return false;
  /* The index may have been dropped. */
  pl_page_plans_clear(&((pl_mongo_store *)call->store)->page_plans);
  return !pl_in_transaction(call) && read_with_id_last(call, *request, out);
}
