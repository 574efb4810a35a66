/* $merge. Each result is one write to the record that has the same values in the fields `on`. */
#include "bson/object_id.h"
#include "query/stage/stage.h"
#include "query/update.h"
#include "query/value/builder.h"
#include "store/embedded/index/build.h"
#include "store/embedded/output.h"
#include "store/embedded/records.h"
#include "store/embedded/select/selection.h"

typedef enum { MERGE, REPLACE, KEEP_EXISTING, FAIL_IF_MATCHED, RUN_PIPELINE } when_matched;
typedef enum { INSERT, DISCARD, FAIL_IF_UNMATCHED } when_unmatched;

typedef struct {
  pl_db_output *output;
  pl_query *query;
  pl_db_collection *collection;
  int matched, unmatched;
  pl_value stages;
  pl_let let;
  size_t count;
  pl_path on[PL_DB_MAX_INDEX_FIELDS];
} merger;

static bool read_mode(pl_query *query, pl_value options, const char *key, const char *const *names,
                      int *mode) {
  pl_value name = pl_get(options, key);
  if (!name.type) return true;
  for (*mode = 0; name.type == PL_STRING && names[*mode]; ++*mode)
    if (strcmp(names[*mode], pl_string(name)) == 0) return true;
  return pl_refuse(query, "The '%s' of $merge is not one of its modes, such as '%s'", key, names[0]);
}

static bool read_modes(merger *self, pl_value options) {
  static const char *const matched[] = {"merge", "replace", "keepExisting", "fail", NULL};
  static const char *const unmatched[] = {"insert", "discard", "fail", NULL};
  self->stages = pl_get(options, "whenMatched");
  if (self->stages.type == PL_ARRAY)
    self->matched = RUN_PIPELINE;
  else if (!read_mode(self->query, options, "whenMatched", matched, &self->matched))
    return false;
  if (!read_mode(self->query, options, "whenNotMatched", unmatched, &self->unmatched)) return false;
  return self->unmatched == INSERT || (self->matched != KEEP_EXISTING && self->matched != FAIL_IF_MATCHED) ||
         pl_refuse(self->query, "With this 'whenMatched', the 'whenNotMatched' of $merge must be 'insert'");
}

static bool read_let(merger *self, pl_value let) {
  pl_value newest = pl_get(let, "new");
  if (let.type && (let.type != PL_DOCUMENT || self->matched != RUN_PIPELINE))
    return pl_refuse(self->query,
                     "The 'let' of $merge must be an object, and needs a pipeline as 'whenMatched'");
  if (newest.type && (newest.type != PL_STRING || strcmp(pl_string(newest), "$$ROOT") != 0))
    return pl_refuse(self->query, "The variable 'new' of $merge can only be $$ROOT");
  return pl_let_compile(self->query, let, &self->let);
}

static bool is_on(const merger *self, pl_path path) {
  for (size_t i = 0; i < self->count; i++)
    if (self->on[i].length == path.length && memcmp(self->on[i].text, path.text, path.length) == 0)
      return true;
  return false;
}

static bool add_on(merger *self, pl_value text) {
  pl_path path;
  if (!pl_read_path(self->query, "A field in the 'on' of $merge", text, &path)) return false;
  if (is_on(self, path) || self->count == PL_LENGTH(self->on))
    return pl_refuse(self->query, "The 'on' of $merge repeats a field, or has too many");
  self->on[self->count++] = path;
  return true;
}

static bool makes_unique(const merger *self, const pl_db_index *index) {
  for (int i = 0; i < index->field_count; i++)
    if (!is_on(self, (pl_path){index->fields[i].path, index->fields[i].length})) return false;
  return (size_t)index->field_count == self->count && (index->unique || index->number == 0) &&
         !index->partial.type && pl_db_same_collation(index->collation, self->output->operation->collation);
}

static bool read_on(merger *self, pl_value on) {
  if (!on.type) {
    self->on[self->count++] = pl_path_of("_id");
    return true;
  }
  if ((on.type != PL_ARRAY || pl_is_empty(on)) && !add_on(self, on)) return false;
  for (pl_reader item = pl_read(on); pl_next(&item);)
    if (!add_on(self, item.value)) return false;
  const pl_db_collection *target = pl_db_find_collection(self->output->operation, self->output->target);
  if (!target) return false;
  if (!target->id && self->count == 1 && is_on(self, pl_path_of("_id"))) return true;
  for (int i = 0; target->id && i < target->index_count; i++)
    if (makes_unique(self, &target->indexes[i])) return true;
  return pl_refuse(self->query, "$merge needs a unique index on the fields in 'on', with the same collation");
}

static bool wrap(pl_query *query, const char *key, pl_value value, pl_value *result) {
  return pl_with_field(query, PL_NO_VALUE, pl_path_of(key), value, result);
}

/* The filter for the record that `document` goes to. A document that needs an _id gets one. */
static bool make_filter(const merger *self, pl_query *query, pl_value *document, pl_value *filter) {
  uint8_t generated[PL_OBJECT_ID_SIZE];
  pl_path id = pl_path_of("_id");
  if (is_on(self, id) && !pl_get(*document, "_id").type &&
      !pl_with_field(query, *document, id, pl_object_id_generate(generated), document))
    return false;
  pl_builder fields = pl_build(query, PL_DOCUMENT);
  for (size_t i = 0; i < self->count; i++) {
    pl_path path = self->on[i], rest = path;
    pl_value value = pl_path_follow(*document, &rest);
    if (pl_is_nullish(value) || value.type == PL_ARRAY)
      return pl_refuse(query, "The field '%s' in the 'on' of $merge cannot be missing, null or an array",
                       path.text);
    if (!wrap(query, "$eq", value, &value) || !pl_build_field(&fields, path.text, path.length, value))
      return false;
  }
  return pl_build_finish(&fields, filter);
}

static pl_update *compile_update(const merger *self, pl_query *query, pl_value document, pl_value filter) {
  pl_value source = self->matched == RUN_PIPELINE ? self->stages : document;
  bool ok = self->matched == RUN_PIPELINE
                ? pl_let_declare(&self->let, query, document) &&
                      pl_declare_constant(query, pl_path_of("new"), document)
                : self->matched == REPLACE ||
                      wrap(query, self->matched == MERGE ? "$set" : "$setOnInsert", document, &source);
  return ok ? pl_update_compile(query, source, filter, PL_NO_VALUE) : NULL;
}

static bool find_record(const merger *self, pl_query *query, pl_value filter, pl_db_change *change) {
  pl_source_request find = {.collection = self->output->target, .filter = filter, .limit = 1};
  pl_db_selection selection;
  bool ok = pl_db_selection_open(&selection, self->output->operation, &find, PL_NO_VALUE) &&
            pl_db_selection_next(&selection, &change->old) && pl_copy(query, &query->arena, &change->old);
  change->record = selection.record;
  pl_db_selection_close(&selection);
  return ok;
}

/* Sets *writing once the document has passed the checks that stop the whole stage. */
static bool write_document(const merger *self, pl_query *query, pl_value document, bool *writing) {
  pl_value filter;
  if (!make_filter(self, query, &document, &filter)) return false;
  *writing = true;
  if (self->matched == FAIL_IF_MATCHED) return pl_db_output_insert(self->output, self->collection, document);
  pl_update *update = compile_update(self, query, document, filter);
  pl_db_change change = {0};
  bool modified;
  if (!update || !find_record(self, query, filter, &change)) return false;
  if (change.old.type)
    return pl_db_record_update(self->output->operation, self->collection, update, &change, &modified);
  if (self->unmatched != INSERT)
    return self->unmatched == DISCARD || pl_refuse(query, "$merge found no record to match a document");
  return (self->matched == RUN_PIPELINE || pl_update_upsert(update, &document)) &&
         pl_db_output_insert(self->output, self->collection, document);
}

/* As on MongoDB, a write that is refused does not stop the others, and the first refusal is the result. */
static bool write_all(merger *self) {
  pl_error *error = self->query->error, refusal = {.kind = PL_OK};
  for (pl_value document; pl_db_output_next(self->output, &document);) {
    if (!document.type) {
      if (refusal.kind != PL_OK) *error = refusal;
      return refusal.kind == PL_OK;
    }
    pl_query inner = pl_query_within(self->query, self->query->variables);
    pl_arena mark = self->query->scratch;
    bool writing = false, ok = write_document(self, &inner, document, &writing);
    size_t work = inner.work;
    pl_query_close(&inner);
    pl_arena_rewind(&self->query->scratch, mark);
    if (!ok && !(writing && (error->kind == PL_CONFLICT || error->kind == PL_BAD_REQUEST))) break;
    if (!ok && refusal.kind == PL_OK) refusal = *error;
    if (!pl_work(self->query, work + 100)) break;
  }
  return false;
}

bool pl_db_merge(pl_db_output *output, pl_value operand) {
  merger self = {.output = output, .query = &output->operation->query};
  pl_value options = operand.type == PL_STRING ? PL_EMPTY(PL_DOCUMENT) : operand;
  if (!pl_check_options(self.query, "$merge", options, "into on let whenMatched whenNotMatched ") ||
      !pl_db_output_read_target(output, operand.type == PL_STRING ? operand : pl_get(options, "into")) ||
      !read_modes(&self, options) || !read_let(&self, pl_get(options, "let")) ||
      !read_on(&self, pl_get(options, "on")) || !pl_db_output_collect(output))
    return false;
  self.collection = pl_db_open_for_writing(output->operation);
  return self.collection && write_all(&self);
}
