/* The index that the server used for a read, and how many records it examined. */
#include "base/names.h"
#include "bson/writer.h"
#include "store/mongodb/internal.h"

/* The parts of an explanation that repeat the request, or tell of plans that did not run. */
static const char ignored_keys[] =
    "command parsedQuery filter indexBounds keyPattern transformBy rejectedPlans allPlansExecution ";

static bool is_stage(pl_value plan, const char *name) {
  pl_value stage = pl_get(plan, "stage");
  return stage.type == PL_STRING && strcmp(pl_string(stage), name) == 0;
}

static bool is_worth_reading(const pl_reader *field) {
  bool is_other_stage = field->key[0] == '$' && !pl_is_listed("$cursor $geoNearCursor ", field->key);
  return !is_other_stage && !pl_is_listed(ignored_keys, field->key);
}

/* Plans nest differently for a find, a pipeline and a sharded collection, so this looks at every depth. */
static const char *first_index(pl_value plan) {
  pl_value name = pl_get(plan, "indexName");
  if (is_stage(plan, "IDHACK")) return "_id_";
  if (name.type == PL_STRING && !is_stage(plan, "EQ_LOOKUP")) return pl_string(name);
  const char *found = NULL;
  for (pl_reader field = pl_read(plan); !found && pl_next(&field);)
    if (is_worth_reading(&field) && !pl_key_is(&field, "executionStats")) found = first_index(field.value);
  return found;
}

/* A totalDocsExamined includes the plans that are nested in its object, so those are not added again. */
static int64_t count_examined(pl_value plan) {
  int64_t total = 0;
  if (pl_to_integer(pl_get(plan, "totalDocsExamined"), &total)) return total;
  for (pl_reader field = pl_read(plan); pl_next(&field);)
    if (is_worth_reading(&field)) total += count_examined(field.value);
  return total;
}

static void put_command(pl_buffer *out, const pl_call *call, const pl_read_request *request) {
  bool piped = request->pipeline.type != PL_MISSING;
  pl_begin(out);
  size_t start = pl_begin_field(out, PL_DOCUMENT, "explain");
  pl_put_string(out, piped ? "aggregate" : "find", call->collection, strlen(call->collection));
  for (pl_reader option = pl_read(call->options); pl_next(&option);)
    if (pl_is_listed("allowDiskUse collation hint let ", option.key)) pl_put_field(out, &option);
  pl_put(out, "pipeline", request->pipeline);
  if (piped) pl_end(out, pl_begin_field(out, PL_DOCUMENT, "cursor"));
  pl_put(out, "filter", request->filter);
  pl_put(out, "sort", request->sort);
  pl_put(out, "projection", request->projection);
  if (request->skip) pl_put_integer(out, "skip", request->skip);
  if (request->limit) pl_put_integer(out, "limit", request->limit);
  pl_end(out, start);
  pl_put_string(out, "verbosity", "executionStats", strlen("executionStats"));
  pl_end(out, 0);
}

static bool send_explain(pl_call *call, const bson_t *command, pl_rows *out) {
  mongoc_read_prefs_t *preference = NULL;
  bson_t options, reply = BSON_INITIALIZER;
  bson_error_t problem = {0};
  mongoc_collection_t *collection = pl_mongo_collection(call);
  /* Not as a read command, to which the driver would add a read concern that explain may refuse. */
  bool ok = pl_mongo_options(call, "comment maxTimeMS ", &options) &&
            pl_mongo_read_preference(call, &preference) &&
            mongoc_collection_command_with_opts(
                collection, command, preference ? preference : mongoc_collection_get_read_prefs(collection),
                &options, &reply, &problem);
  mongoc_read_prefs_destroy(preference);
  const char *index = first_index(pl_mongo_reply(&reply));
  size_t start = pl_begin(&out->bytes);
  if (index) pl_put_string(&out->bytes, "index", index, strlen(index));
  pl_put_integer(&out->bytes, "examined", count_examined(pl_mongo_reply(&reply)));
  pl_end(&out->bytes, start);
  out->count++;
  return pl_mongo_finish(call, ok, &problem, &options, &reply);
}

bool pl_mongo_explain(pl_call *call, const pl_read_request *request, pl_rows *out) {
  pl_buffer command = {0};
  bson_t view;
  put_command(&command, call, request);
  bool ok = command.failed
                ? pl_fail_memory(call->error)
                : pl_mongo_retry(call, send_explain, pl_mongo_view(&view, pl_written(&command, 0)), out);
  pl_buffer_free(&command);
  return ok;
}
