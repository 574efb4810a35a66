/* The $unionWith stage. */
#include "query/stage/stage.h"

typedef struct {
  pl_stage stage;
  pl_pipeline *other;
  bool on_other;
} union_stage;

static bool union_next(pl_stage *stage, pl_value *document) {
  union_stage *self = (union_stage *)stage;
  if (!self->on_other) {
    if (!pl_pull(stage->input, document)) return false;
    if (document->type) return true;
    self->on_other = true;
  }
  return pl_pull(self->other->last, document);
}

bool pl_union_with_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  pl_value name = operand, stages = PL_NO_VALUE;
  if (operand.type != PL_STRING) {
    if (!pl_check_options(query, "$unionWith", operand, "coll pipeline ")) return false;
    name = pl_get(operand, "coll");
    stages = pl_get(operand, "pipeline");
  }
  if (!name.type && pl_get(pl_get(stages, "0"), "$documents").type)
    return pl_unsupported(query, "the stage %s", "$documents");
  const char *collection;
  union_stage *self = pl_stage_add(pipeline, sizeof *self, union_next);
  if (!self || !pl_check_nesting(query, "$unionWith") ||
      !pl_read_collection(query, "$unionWith", name, &collection))
    return false;
  self->other = pl_pipeline_create(query, collection, pipeline->scan.open);
  query->lookups++;
  bool ok = self->other && (!stages.type || pl_pipeline_extend(self->other, stages));
  query->lookups--;
  return ok;
}
