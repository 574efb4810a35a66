#include "store/embedded/output.h"

#include "bson/object_id.h"
#include "query/value/builder.h"
#include "store/embedded/history/events.h"
#include "store/embedded/index/build.h"
#include "store/embedded/methods.h"
#include "store/embedded/records.h"
#include "store/embedded/redo.h"

enum { LONGEST_NAME = 190 };

bool pl_db_output_read_target(pl_db_output *self, pl_value target) {
  pl_query *query = &self->operation->query;
  const char *stage = pl_first_key(pl_pipeline_output(self->pipeline));
  if (target.type == PL_DOCUMENT) {
    if (!pl_check_options(query, stage, target, "db coll ")) return false;
    pl_value db = pl_get(target, "db");
    if (db.type && db.type != PL_STRING) return pl_refuse(query, "The 'db' of %s must be a string", stage);
    if (db.type && strcmp(pl_string(db), self->call->store->name) != 0)
      return pl_unsupported(query, "%s to another database", stage);
    target = pl_get(target, "coll");
  }
  const char *name = target.type == PL_STRING ? pl_string(target) : "";
  if (!*name || strcspn(name, "$") != pl_string_length(target) || strlen(name) > LONGEST_NAME ||
      *name == '.' || strncmp(name, "system.", strlen("system.")) == 0)
    return pl_refuse(query, "%s needs a valid name of a collection", stage);
  self->target = name;
  return true;
}

bool pl_db_output_collect(pl_db_output *self) {
  pl_db_operation *operation = self->operation;
  if (operation->may_use_disk && pl_db_sql(operation)->options->path)
    self->on_disk = pl_db_disk_sorter_open(&operation->query, PL_NO_VALUE);
  else
    self->in_memory = pl_sorter_open(&operation->query, PL_NO_VALUE, 0);
  if (!self->on_disk && !self->in_memory) return false;
  for (pl_value document; pl_pipeline_next(self->pipeline, &document);) {
    if (!document.type) {
      operation->collection = self->target;
      return true;
    }
    if (pl_nests_deeper(document, PL_MAX_DEPTH))
      return pl_refuse(&operation->query, "The record would be nested deeper than %d levels", PL_MAX_DEPTH);
    if (self->on_disk ? !pl_db_disk_sorter_add(self->on_disk, document)
                      : !pl_sorter_add(self->in_memory, document, 0))
      break;
  }
  return false;
}

bool pl_db_output_next(pl_db_output *self, pl_value *document) {
  return self->on_disk ? pl_db_disk_sorter_next(self->on_disk, document)
                       : pl_sorter_next(self->in_memory, document, NULL);
}

bool pl_db_output_insert(pl_db_output *self, pl_db_collection *collection, pl_value document) {
  pl_query *query = &self->operation->query;
  pl_arena mark = query->scratch;
  uint8_t generated[PL_OBJECT_ID_SIZE];
  pl_value id = pl_get(document, "_id");
  pl_builder record = pl_build(query, PL_DOCUMENT);
  bool ok = pl_build_field(&record, "_id", 3, id.type ? id : pl_object_id_generate(generated));
  for (pl_reader field = pl_read(document); ok && pl_next(&field);)
    ok = pl_key_is(&field, "_id") || pl_build_field(&record, field.key, field.key_length, field.value);
  ok =
      ok && pl_build_finish(&record, &document) && pl_db_record_insert(self->operation, collection, document);
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

/* Drops the target, and creates it again, empty, with the same indexes. */
static pl_db_collection *recreate(pl_db_output *self) {
  pl_db_operation *operation = self->operation;
  pl_sql *sql = pl_db_sql(operation);
  pl_db_collection *collection = pl_db_find_collection(operation, self->target);
  if (!collection) return NULL;
  collection->history = 0; /* no events, until report_replacement */
  pl_value definitions = collection->id ? pl_written(&collection->definitions, 0) : PL_NO_VALUE;
  pl_call drop = *self->call;
  drop.collection = self->target;
  drop.options = PL_NO_VALUE;
  pl_db_changes_schema(operation);
  if (!pl_copy(&operation->query, &operation->query.arena, &definitions) || !pl_db_drop(&drop)) return NULL;
  collection = pl_db_find_collection(operation, self->target);
  if (!collection || !pl_db_collection_create(collection, sql)) return NULL;
  pl_reader definition = pl_read(definitions);
  pl_next(&definition); /* the index on _id comes with the collection */
  while (pl_next(&definition)) {
    if (!pl_db_collection_add_index(collection, sql, definition.value)) return NULL;
    pl_db_index *index = &collection->indexes[collection->index_count - 1];
    if (!pl_db_index_prepare(operation, index) || !pl_db_index_build(operation, collection, index))
      return NULL;
  }
  return pl_db_open_for_writing(operation);
}

/* MongoDB fills a temporary collection and renames it, so that is all that watchers see. */
static bool report_replacement(pl_db_output *self, pl_db_collection *collection) {
  collection->history = PL_DB_HISTORY_UNKNOWN;
  return pl_db_report_rename(self->operation, collection, "tmp.agg_out", collection->name);
}

/* $out. If it fails, the target stays as it was. */
static bool replace_target(pl_db_output *self, pl_value operand) {
  if (operand.type == PL_DOCUMENT && !pl_get(operand, "db").type)
    return pl_refuse(&self->operation->query, "$out needs a name, or both 'db' and 'coll'");
  if (!pl_db_output_read_target(self, operand) || !pl_db_output_collect(self)) return false;
  pl_db_collection *collection = recreate(self);
  for (pl_value document; collection && pl_db_output_next(self, &document);) {
    if (!document.type) return report_replacement(self, collection);
    if (!pl_db_output_insert(self, collection, document)) break;
  }
  pl_db_sql(self->operation)->must_undo = true;
  return false;
}

bool pl_db_output_run(const pl_call *call, pl_db_operation *operation, pl_pipeline *pipeline) {
  pl_reader stage = pl_read(pl_pipeline_output(pipeline));
  pl_next(&stage);
  pl_assert(call->access == PL_ACCESS_WRITE);
  if (pl_in_transaction(call))
    return pl_refuse(&operation->query, "%s cannot be used in a transaction", stage.key);
  if (call->in_place) return pl_fail(call->error, PL_WOULD_WAIT, "This cannot be done in place");
  operation->is_cursor = false; /* it ends within this call */
  pl_db_output self = {.call = call, .operation = operation, .pipeline = pipeline};
  bool ok = (pl_key_is(&stage, "$out") ? replace_target : pl_db_merge)(&self, stage.value);
  if (self.on_disk) pl_db_disk_sorter_close(self.on_disk);
  return ok;
}
