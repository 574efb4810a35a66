/* Counts, by the count command or by a pipeline. */
#include "base/names.h"
#include "store/mongodb/internal.h"

static bool count_by_command(pl_call *call, pl_value filter, int64_t *count) {
  bson_t reply = BSON_INITIALIZER, command = BSON_INITIALIZER;
  BSON_APPEND_UTF8(&command, "count", call->collection);
  pl_mongo_append(&command, "query", filter);
  bool ok = pl_mongo_send_read(call, &command, PL_MONGO_READ_OPTIONS, &reply);
  if (ok) pl_to_integer(pl_get(pl_mongo_reply(&reply), "n"), count);
  bson_destroy(&reply);
  return ok;
}

bool pl_mongo_estimate_count(pl_call *call, int64_t *count) {
  return count_by_command(call, (pl_value){0}, count);
}

/* Whether the filter has a condition that the server cannot simplify away. */
static bool is_selective(pl_value filter) {
  static const char comparisons[] = "$eq $in $gt $gte $lt $lte ";
  for (pl_reader field = pl_read(filter); pl_next(&field);) {
    pl_reader test = pl_read(field.value);
    if (field.key[0] != '$' && (!pl_next(&test) || pl_is_listed(comparisons, test.key))) return true;
  }
  return false;
}

/* The count command costs the server less than a pipeline. But without a condition it only estimates, and it
 * does not support transactions, snapshot reads or `let`. */
static bool command_can_count(const pl_call *call, pl_value filter) {
  const char *level =
      mongoc_read_concern_get_level(mongoc_collection_get_read_concern(pl_mongo_collection(call)));
  return is_selective(filter) && !pl_in_transaction(call) && !(level && strcmp(level, "snapshot") == 0) &&
         !pl_get(call->options, "readConcern").type && !pl_get(call->options, "let").type;
}

static bool pipeline_can_count(pl_value filter) {
  return !pl_mentions(filter, "$near") && !pl_mentions(filter, "$nearSphere") &&
         !pl_mentions(filter, "$where");
}

bool pl_mongo_count(pl_call *call, pl_value filter, int64_t *count) {
  if (command_can_count(call, filter) || !pipeline_can_count(filter))
    return count_by_command(call, filter, count);
  mongoc_read_prefs_t *preference = NULL;
  bson_t options, view, reply = BSON_INITIALIZER;
  bson_error_t problem;
  bool ok = pl_mongo_options(call, PL_MONGO_READ_OPTIONS "let ", &options) &&
            pl_mongo_read_preference(call, &preference);
  if (ok) {
    const bson_t *query = pl_mongo_view(&view, filter);
    *count = mongoc_collection_count_documents(pl_mongo_collection(call), query, &options, preference, &reply,
                                               &problem);
    ok = *count >= 0 || pl_mongo_fail(call, &problem, &reply);
  }
  mongoc_read_prefs_destroy(preference);
  bson_destroy(&options);
  bson_destroy(&reply);
  return ok;
}
