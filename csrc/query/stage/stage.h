/* A pipeline is a chain of stages, each pulling from the one before. */
#ifndef PLUMAGE_QUERY_STAGE_STAGE_H
#define PLUMAGE_QUERY_STAGE_STAGE_H

#include "query/expression/expression.h"
#include "query/pipeline.h"

/* Each stage extends this. */
typedef struct pl_stage pl_stage;
struct pl_stage {
  pl_query *query;
  pl_stage *input;
  /* Gives a missing value after the last. A document is valid until the next call, and is never in scratch
   * memory. */
  bool (*next)(pl_stage *self, pl_value *document);
};

/* The first stage, which reads from the store. A $match, $sort, $skip or $limit directly after it may be
 * merged into its request, so that the store can use an index. */
typedef struct {
  pl_stage stage;
  pl_source_request request;
  pl_source_opener open;
  pl_source *source;
  int matches; /* how many $match stages the request holds */
  bool finished;
} pl_scan;

struct pl_pipeline {
  pl_query *query;
  pl_scan scan;
  pl_stage *last;
  pl_reader upcoming; /* while compiling: the stages after this one */
  pl_value output;
  bool is_outermost;
};

/* A pipeline of the scan alone. NULL on failure. */
pl_pipeline *pl_pipeline_create(pl_query *query, const char *collection, pl_source_opener open);

/* Compiles a list of stages onto its end. */
bool pl_pipeline_extend(pl_pipeline *pipeline, pl_value stages);

/* Fails if there are now too many. Pulling recurses through every stage, those of the pipelines around this
 * one included. */
bool pl_count_stages(pl_query *query, size_t count);

/* Appends a stage of `size` zeroed bytes. NULL on failure. */
void *pl_stage_add(pl_pipeline *pipeline, size_t size, bool (*next)(pl_stage *self, pl_value *document));

/* Gives the stage's next document, or a missing value (type 0) at its end. */
static inline bool pl_pull(pl_stage *stage, pl_value *document) {
  return stage->next(stage, document) && pl_work(stage->query, 1);
}

/* While compiling: whether a later stage may look into arrays. MongoDB leaves gaps in some arrays, which its
 * results do not show but such a stage sees. */
bool pl_feeds_stages(const pl_pipeline *pipeline);

/* Pulls all of a pipeline's documents into an array, in the scratch memory of `query`. */
bool pl_collect(pl_query *query, pl_pipeline *pipeline, pl_value *found);

/* A new query with the settings of `outer`, and with `variables` in scope. The caller closes it. */
pl_query pl_query_within(pl_query *outer, pl_variable *variables);

/* Fails if `stage` may not nest one more pipeline here. */
bool pl_check_nesting(pl_query *query, const char *stage);
bool pl_read_collection(pl_query *query, const char *stage, pl_value name, const char **collection);

/* The `let` of a stage: variables that take their values from each document. */
typedef struct {
  pl_query *query;
  pl_value source;
  pl_expression **values;
} pl_let;

bool pl_let_compile(pl_query *query, pl_value source, pl_let *let);

/* Declares them in `inner`, as constants in the scratch memory of let->query. With a missing document they
 * have no values, which is enough to check a pipeline. */
bool pl_let_declare(const pl_let *let, pl_query *inner, pl_value document);

/* Each compiles one stage from its operand. */
bool pl_match_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_sort_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_skip_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_limit_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_project_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_add_fields_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_unset_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_replace_root_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_replace_with_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_unwind_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_lookup_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_group_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_count_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_bucket_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_bucket_auto_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_sort_by_count_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_facet_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_union_with_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_graph_lookup_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_sample_stage(pl_pipeline *pipeline, pl_value operand);
bool pl_set_window_fields_stage(pl_pipeline *pipeline, pl_value operand);

/* Adds a $group. `fields` are as for pl_group_fields_parse, and `stage` is a name for messages. */
bool pl_group_by(pl_pipeline *pipeline, const char *stage, pl_expression *key, pl_value fields);

/* For the bucket stages. Their key may not be a plain constant or an object of fields. */
bool pl_compile_group_key(pl_query *query, const char *what, pl_value source, pl_expression **key);
bool pl_check_bucket_output(pl_query *query, const char *stage, pl_value output);

/* Gives a copy of `document`, in scratch memory, with `value` at the path. A missing value removes the field.
 * Any value along the path that is not a document is replaced by one. */
bool pl_with_field(pl_query *query, pl_value document, pl_path path, pl_value value, pl_value *result);

/* Moves a stage's result from scratch memory to its slot, and rewinds to `mark`. */
static inline bool pl_emit(pl_query *query, pl_arena mark, pl_slot *slot, pl_value *document) {
  bool ok = pl_hold(query, slot, *document);
  *document = slot->value;
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

#endif
