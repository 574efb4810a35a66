/* For each document, $lookup runs a pipeline on the other collection, in a query of its own. There the `let`
 * variables are constants, so a $match on them can become a filter for the store. */
#include "query/path/gather.h"
#include "query/stage/stage.h"
#include "query/value/builder.h"

typedef struct {
  pl_stage stage;
  pl_source_opener open;
  const char *from;
  pl_path as, local, foreign;
  pl_value stages;
  pl_let let;
  pl_variable *outer; /* those of the $lookup stages around this one */
  pl_slot result;
} lookup_stage;

static void put_equality(pl_buffer *out, pl_path path, const char *name, pl_value value) {
  pl_put_key(out, PL_DOCUMENT, path.text, path.length);
  size_t start = pl_begin(out);
  pl_put(out, name, value);
  pl_end(out, start);
}

/* Writes a filter for equality with any of `values`. It uses $or where $in would not do: $in treats a regular
 * expression as a pattern, and refuses a document with $ keys. */
static bool write_filter(pl_query *query, pl_buffer *out, pl_path path, const pl_map *values) {
  bool fits_in = true;
  pl_builder list = pl_build(query, PL_ARRAY);
  pl_value all;
  for (const pl_entry *entry = values->first; entry; entry = entry->next) {
    fits_in &= entry->key.type != PL_REGEX && pl_first_key(entry->key)[0] != '$';
    if (!pl_build_item(&list, entry->key)) return false;
  }
  if (!pl_build_finish(&list, &all)) return false;
  size_t start = pl_begin(out), index = 0;
  if (values->count <= 1) {
    put_equality(out, path, "$eq", values->first ? values->first->key : PL_NULL_VALUE);
  } else if (fits_in) {
    put_equality(out, path, "$in", all);
  } else {
    size_t clauses = pl_begin_field(out, PL_ARRAY, "$or");
    for (const pl_entry *entry = values->first; entry; entry = entry->next) {
      size_t clause = pl_begin_item(out, PL_DOCUMENT, index++);
      put_equality(out, path, "$eq", entry->key);
      pl_end(out, clause);
    }
    pl_end(out, clauses);
  }
  pl_end(out, start);
  return pl_check_buffer(query, out, PL_MAX_VALUE_SIZE);
}

static bool match_fields(const lookup_stage *lookup, pl_pipeline *pipeline, pl_value document) {
  pl_query *inner = pipeline->query;
  pl_map values = {0};
  pl_buffer *out = pl_new_buffer(inner);
  if (!out || !pl_gather(inner, document, lookup->local, &inner->arena, &values) ||
      !write_filter(inner, out, lookup->foreign, &values))
    return false;
  pipeline->scan.request.filter = pl_written(out, 0);
  return true;
}

/* Compiles the inner pipeline for one document. With a missing document it only checks the pipeline, and the
 * variables have no values. */
static pl_pipeline *compile_inner(const lookup_stage *lookup, pl_query *inner, pl_value document) {
  *inner = pl_query_within(lookup->stage.query, lookup->outer);
  if (!pl_let_declare(&lookup->let, inner, document)) return NULL;
  pl_pipeline *pipeline = pl_pipeline_create(inner, lookup->from, lookup->open);
  if (!pipeline || (document.type && lookup->local.text && !match_fields(lookup, pipeline, document)))
    return NULL;
  return !lookup->stages.type || pl_pipeline_extend(pipeline, lookup->stages) ? pipeline : NULL;
}

static bool lookup_next(pl_stage *stage, pl_value *document) {
  lookup_stage *lookup = (lookup_stage *)stage;
  pl_query *query = stage->query, inner;
  if (!pl_pull(stage->input, document)) return false;
  if (!document->type) return true;
  pl_arena mark = query->scratch;
  pl_pipeline *pipeline = compile_inner(lookup, &inner, *document);
  pl_value found;
  bool ok = pipeline && pl_collect(query, pipeline, &found) && pl_work(query, inner.work + 100);
  pl_query_close(&inner);
  return ok && pl_with_field(query, *document, lookup->as, found, document) &&
         pl_emit(query, mark, &lookup->result, document);
}

static bool read_join(pl_query *query, lookup_stage *lookup, pl_value options) {
  pl_value local = pl_get(options, "localField"), foreign = pl_get(options, "foreignField");
  if (!pl_read_collection(query, "The 'from' of $lookup", pl_get(options, "from"), &lookup->from))
    return false;
  if (!pl_read_path(query, "The 'as' of $lookup", pl_get(options, "as"), &lookup->as)) return false;
  if (lookup->stages.type && !local.type && !foreign.type) return true;
  return pl_read_path(query, "The localField of $lookup", local, &lookup->local) &&
         pl_read_path(query, "The foreignField of $lookup", foreign, &lookup->foreign);
}

static bool read_let(pl_query *query, lookup_stage *lookup, pl_value let) {
  if (let.type && (let.type != PL_DOCUMENT || !lookup->stages.type))
    return pl_refuse(query, "The 'let' of $lookup must be an object, and needs a pipeline");
  return pl_let_compile(query, let, &lookup->let);
}

bool pl_lookup_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query, inner;
  if (!pl_check_options(query, "$lookup", operand, "from as localField foreignField let pipeline "))
    return false;
  if (!pl_check_nesting(query, "$lookup")) return false;
  lookup_stage *lookup = pl_stage_add(pipeline, sizeof *lookup, lookup_next);
  if (!lookup) return false;
  lookup->open = pipeline->scan.open;
  lookup->outer = query->variables;
  lookup->stages = pl_get(operand, "pipeline");
  if (!read_join(query, lookup, operand) || !read_let(query, lookup, pl_get(operand, "let"))) return false;
  bool ok = compile_inner(lookup, &inner, PL_NO_VALUE) != NULL;
  pl_query_close(&inner);
  return ok;
}
