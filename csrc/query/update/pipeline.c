/* An update by pipeline: each record goes through the stages, and is replaced by what comes out. */
#include "query/stage/stage.h"
#include "query/update/change.h"

typedef struct {
  pl_stage stage;
  const pl_update *update;
} record_stage;

static bool next_record(pl_stage *stage, pl_value *document) {
  *document = ((record_stage *)stage)->update->document;
  return true;
}

static bool check_stage(pl_query *query, pl_value stage) {
  static const char allowed[] = "$addFields $set $project $unset $replaceRoot $replaceWith ";
  const char *name = stage.type == PL_DOCUMENT ? pl_first_key(stage) : "";
  return (*name && pl_is_listed(allowed, name)) ||
         pl_refuse(query, "The stage '%s' is not allowed in an update", name);
}

bool pl_update_parse_pipeline(pl_update *update, pl_value stages) {
  for (pl_reader stage = pl_read(stages); pl_next(&stage);)
    if (!check_stage(update->query, stage.value)) return false;
  update->pipeline = pl_pipeline_create(update->query, "", NULL);
  record_stage *first = update->pipeline ? pl_stage_add(update->pipeline, sizeof *first, next_record) : NULL;
  if (!first) return false;
  first->update = update;
  /* MongoDB does not fold the constants of an update, which shows in the order of operands and in errors. */
  bool was_unreachable = update->query->unreachable;
  update->query->unreachable = true;
  bool ok = pl_pipeline_extend(update->pipeline, stages);
  update->query->unreachable = was_unreachable;
  return ok;
}
