#include "store/embedded/history/events.h"

#include "bson/writer.h"
#include "os/clock.h"

/* The fields of an event. All but the type may be left out. */
typedef struct {
  const char *type, *from, *to;
  pl_value document, id, description;
} event;

static void put_text(pl_buffer *out, const char *key, const char *text) {
  if (text) pl_put_string(out, key, text, strlen(text));
}

static void put_fields(pl_buffer *out, const event *fields) {
  put_text(out, "operationType", fields->type);
  pl_put_key(out, PL_DATE, "wallTime", strlen("wallTime"));
  pl_add_int64(out, (uint64_t)pl_wall_clock_ms());
  pl_put(out, "fullDocument", fields->document);
  put_text(out, "ns", fields->from);
  put_text(out, "to", fields->to);
  if (fields->id.type) {
    size_t key = pl_begin_field(out, PL_DOCUMENT, "documentKey");
    pl_put(out, "_id", fields->id);
    pl_end(out, key);
  }
  pl_put(out, "updateDescription", fields->description);
}

/* Without `fields` it adds an empty event. */
static bool report(pl_db_operation *operation, pl_db_collection *collection, const event *fields) {
  pl_sql *sql = pl_db_sql(operation);
  bool watched;
  if (!pl_db_is_watched(sql, collection, &watched)) return false;
  if (!watched) return true;
  pl_buffer out = {0};
  size_t start = pl_begin(&out);
  if (fields) put_fields(&out, fields);
  pl_end(&out, start);
  bool ok = out.failed ? pl_fail_memory(sql->error)
                       : pl_db_history_add(operation, collection, pl_written(&out, 0),
                                           fields && strcmp(fields->type, "invalidate") == 0);
  pl_buffer_free(&out);
  sql->must_undo |= !ok;
  return ok;
}

bool pl_db_report_change(pl_db_operation *operation, pl_db_collection *collection,
                         const pl_db_change *change) {
  event fields = {.from = collection->name, .description = change->description};
  fields.type = !change->old.type           ? "insert"
                : !change->replacement.type ? "delete"
                : change->description.type  ? "update"
                                            : "replace";
  fields.id = pl_get(change->old.type ? change->old : change->replacement, "_id");
  if (!change->description.type) fields.document = change->replacement;
  return report(operation, collection, &fields);
}

static bool report_end(pl_db_operation *operation, pl_db_collection *collection, const event *fields) {
  return report(operation, collection, fields) &&
         report(operation, collection, &(event){.type = "invalidate"}) && report(operation, collection, NULL);
}

bool pl_db_report_drop(pl_db_operation *operation, pl_db_collection *collection) {
  return report_end(operation, collection, &(event){.type = "drop", .from = collection->name});
}

bool pl_db_report_rename(pl_db_operation *operation, pl_db_collection *collection, const char *from,
                         const char *to) {
  return report_end(operation, collection, &(event){.type = "rename", .from = from, .to = to});
}
