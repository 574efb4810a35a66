/* Compiles a pipeline to a chain of stages, and pulls documents through it. */
#include "query/stage/stage.h"

enum { MAX_STAGES = 1000 };

static const char unsupported[] =
    "$changeStream $collStats $currentOp $densify $documents $fill $geoNear $indexStats $listLocalSessions "
    "$listSessions $planCacheStats $redact $search $searchMeta ";

static bool output_stage(pl_pipeline *pipeline, pl_value operand) {
  (void)operand;
  pl_reader later = pipeline->upcoming;
  pipeline->output = later.value;
  return (pipeline->is_outermost && !pl_next(&later)) ||
         pl_refuse(pipeline->query, "%s can only be the last stage of the outermost pipeline",
                   pl_first_key(pipeline->output));
}

static const struct {
  const char *name;
  bool (*compile)(pl_pipeline *pipeline, pl_value operand);
} stages_known[] = {
    {"$match", pl_match_stage},
    {"$sort", pl_sort_stage},
    {"$skip", pl_skip_stage},
    {"$limit", pl_limit_stage},
    {"$project", pl_project_stage},
    {"$addFields", pl_add_fields_stage},
    {"$set", pl_add_fields_stage},
    {"$unset", pl_unset_stage},
    {"$replaceRoot", pl_replace_root_stage},
    {"$replaceWith", pl_replace_with_stage},
    {"$unwind", pl_unwind_stage},
    {"$lookup", pl_lookup_stage},
    {"$group", pl_group_stage},
    {"$count", pl_count_stage},
    {"$bucket", pl_bucket_stage},
    {"$bucketAuto", pl_bucket_auto_stage},
    {"$sortByCount", pl_sort_by_count_stage},
    {"$facet", pl_facet_stage},
    {"$unionWith", pl_union_with_stage},
    {"$graphLookup", pl_graph_lookup_stage},
    {"$sample", pl_sample_stage},
    {"$setWindowFields", pl_set_window_fields_stage},
    {"$out", output_stage},
    {"$merge", output_stage},
};

static void close_source(void *object) {
  pl_scan *scan = object;
  if (scan->source) scan->source->close(scan->source);
  scan->source = NULL;
  scan->finished = true;
}

static bool scan_next(pl_stage *stage, pl_value *document) {
  pl_scan *scan = (pl_scan *)stage;
  pl_query *query = stage->query;
  *document = PL_NO_VALUE;
  if (scan->finished) return true;
  if (!scan->source) scan->source = scan->open(query->owner, &scan->request, query->error);
  if (!scan->source || !scan->source->next(scan->source, document, query->error)) return false;
  if (!document->type) close_source(scan);
  return true;
}

pl_pipeline *pl_pipeline_create(pl_query *query, const char *collection, pl_source_opener open) {
  pl_pipeline *pipeline = pl_new(query, sizeof *pipeline);
  if (!pipeline) return NULL;
  pipeline->query = query;
  pipeline->scan =
      (pl_scan){.stage = {query, NULL, scan_next}, .request.collection = collection, .open = open};
  pipeline->last = &pipeline->scan.stage;
  return pl_defer(query, close_source, &pipeline->scan) ? pipeline : NULL;
}

void *pl_stage_add(pl_pipeline *pipeline, size_t size, bool (*next)(pl_stage *self, pl_value *document)) {
  pl_stage *stage = pl_new(pipeline->query, size);
  if (!stage) return NULL;
  *stage = (pl_stage){pipeline->query, pipeline->last, next};
  return pipeline->last = stage;
}

static bool compile_stage(pl_pipeline *pipeline, pl_value stage) {
  if (stage.type != PL_DOCUMENT || pl_count(stage) != 1)
    return pl_refuse(pipeline->query, "A stage must be an object with one field");
  const char *name = pl_first_key(stage);
  for (size_t i = 0; i < PL_LENGTH(stages_known); i++)
    if (strcmp(stages_known[i].name, name) == 0)
      return stages_known[i].compile(pipeline, pl_get(stage, name));
  return pl_fail_unknown(pipeline->query, "stage", name, unsupported);
}

/* A document's score stays in the query while the document passes through these stages. Those that group,
 * and $facet, can still read it. */
static bool compile_with_scoring(pl_pipeline *pipeline, pl_value stage) {
  static const char keep_score[] = "$match $sort $skip $limit $project $addFields $set $unset $replaceRoot "
                                   "$replaceWith $unwind $lookup $graphLookup ";
  const char *name = pl_first_key(stage);
  if (pl_is_listed(keep_score, name)) return compile_stage(pipeline, stage);
  if (!pl_is_listed("$group $bucket $sortByCount $facet ", name))
    pipeline->query->scoring = PL_SCORE_UNSUPPORTED;
  bool ok = compile_stage(pipeline, stage);
  pipeline->query->scoring = PL_SCORE_UNSUPPORTED;
  return ok;
}

bool pl_count_stages(pl_query *query, size_t count) {
  query->stages += count;
  return query->stages <= MAX_STAGES || pl_refuse(query, "A pipeline has more than %d stages", MAX_STAGES);
}

bool pl_pipeline_extend(pl_pipeline *pipeline, pl_value stages) {
  pl_query *query = pipeline->query;
  if (stages.type != PL_ARRAY) return pl_refuse(query, "A pipeline must be a list");
  if (!pl_count_stages(query, pl_count(stages))) return false;
  for (pipeline->upcoming = pl_read(stages); pl_next(&pipeline->upcoming);)
    if (!compile_with_scoring(pipeline, pipeline->upcoming.value)) return false;
  return true;
}

pl_pipeline *pl_pipeline_compile(pl_query *query, pl_value stages, const char *collection,
                                 pl_source_opener open) {
  pl_pipeline *pipeline = pl_pipeline_create(query, collection, open);
  if (pipeline) pipeline->is_outermost = true;
  return pipeline && pl_pipeline_extend(pipeline, stages) ? pipeline : NULL;
}

pl_value pl_pipeline_output(const pl_pipeline *pipeline) {
  return pipeline->output;
}

bool pl_pipeline_next(pl_pipeline *pipeline, pl_value *document) {
  if (!pl_pull(pipeline->last, document)) return false;
  if (!document->type) close_source(&pipeline->scan);
  return pl_check_size(pipeline->query, document->size, PL_MAX_DOCUMENT_SIZE);
}
