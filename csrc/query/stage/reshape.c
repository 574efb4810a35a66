/* The stages that turn each document into one other: $project, $addFields, $unset and $replaceRoot. */
#include "query/projection/tree.h"
#include "query/stage/stage.h"

typedef struct {
  pl_stage stage;
  pl_projection *projection;
} project_stage;

typedef struct {
  pl_stage stage;
  pl_expression *root;
  pl_slot result;
} replace_stage;

static bool project_next(pl_stage *stage, pl_value *document) {
  if (!pl_pull(stage->input, document)) return false;
  return !document->type || pl_projection_apply(((project_stage *)stage)->projection, *document, document);
}

static bool add_projection(pl_pipeline *pipeline, pl_projection *projection) {
  project_stage *stage = projection ? pl_stage_add(pipeline, sizeof *stage, project_next) : NULL;
  if (stage) stage->projection = projection;
  return stage != NULL;
}

bool pl_feeds_stages(const pl_pipeline *pipeline) {
  for (pl_reader later = pipeline->upcoming; pl_next(&later);)
    if (!pl_is_listed("$match $sort $skip $limit $count $merge $out ", pl_first_key(later.value)))
      return true;
  return !pipeline->is_outermost;
}

bool pl_project_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_projection *projection = pl_project_compile(pipeline->query, operand);
  if (!projection) return false;
  projection->feeds_stages = pl_feeds_stages(pipeline);
  return add_projection(pipeline, projection);
}

bool pl_add_fields_stage(pl_pipeline *pipeline, pl_value operand) {
  return add_projection(pipeline, pl_add_fields_compile(pipeline->query, operand));
}

bool pl_unset_stage(pl_pipeline *pipeline, pl_value operand) {
  return add_projection(pipeline, pl_unset_compile(pipeline->query, operand));
}

static bool replace_next(pl_stage *stage, pl_value *document) {
  replace_stage *replace = (replace_stage *)stage;
  pl_query *query = stage->query;
  if (!pl_pull(stage->input, document)) return false;
  if (!document->type) return true;
  pl_arena mark = query->scratch;
  if (!pl_evaluate(query, replace->root, *document, document)) return false;
  if (document->type != PL_DOCUMENT)
    return pl_refuse(query, "The new root must be an object, not %s", pl_type_name(document->type));
  return pl_emit(query, mark, &replace->result, document);
}

bool pl_replace_with_stage(pl_pipeline *pipeline, pl_value operand) {
  replace_stage *stage = pl_stage_add(pipeline, sizeof *stage, replace_next);
  return stage && pl_expression_compile(pipeline->query, operand, &stage->root);
}

bool pl_replace_root_stage(pl_pipeline *pipeline, pl_value operand) {
  if (!pl_check_options(pipeline->query, "$replaceRoot", operand, "newRoot ")) return false;
  if (pl_is_empty(operand)) return pl_refuse(pipeline->query, "$replaceRoot needs 'newRoot'");
  return pl_replace_with_stage(pipeline, pl_get(operand, "newRoot"));
}
