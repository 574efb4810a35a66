/* An update by pipeline: each record goes through the stages, and is replaced by what comes out. */
#include "query/stage/stage.h"
#include "query/update/change.h"

typedef struct {
  pl_stage stage;
  pl_update *update;
} record_stage;

static bool next_record(pl_stage *stage, pl_value *document) {
  *document = ((record_stage *)stage)->update->document;
  return true;
}

/* MongoDB compares before it puts back a missing _id, or moves it to the front. */
static bool next_result(pl_stage *stage, pl_value *document) {
  pl_update *update = ((record_stage *)stage)->update;
  if (!pl_pull(stage->input, document)) return false;
  update->counts_as_change = !pl_identical(update->document, *document);
  return true;
}

static bool add_stage(pl_update *update, bool (*next)(pl_stage *stage, pl_value *document)) {
  record_stage *stage = pl_stage_add(update->pipeline, sizeof *stage, next);
  if (stage) stage->update = update;
  return stage != NULL;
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
  return update->pipeline && add_stage(update, next_record) && pl_pipeline_extend(update->pipeline, stages) &&
         add_stage(update, next_result);
}
