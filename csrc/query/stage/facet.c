/* $facet runs several pipelines on the same input. If that input comes straight from the store, each reads it
 * from there; otherwise it is held in memory. */
#include "query/stage/stage.h"
#include "query/value/builder.h"

typedef struct held {
  struct held *next;
  pl_value document;
  pl_score text_score;
} held;

typedef struct {
  pl_stage stage;
  pl_value branches;
  pl_pipeline **pipelines;
  bool holds_input, has_input, finished;
  held *first, *upcoming;
  pl_slot result;
} facet_stage;

/* The start of a branch that reads the held input. */
typedef struct {
  pl_stage stage;
  facet_stage *facet;
} replay_stage;

static bool hold_input(facet_stage *facet) {
  pl_query *query = facet->stage.query;
  facet->has_input = true;
  held **end = &facet->first;
  for (pl_value document; pl_pull(facet->stage.input, &document); end = &(*end)->next) {
    if (!document.type) return true;
    *end = pl_new(query, sizeof **end);
    if (!*end || !pl_copy(query, &query->arena, &document)) break;
    (*end)->document = document;
    (*end)->text_score = query->text_score;
  }
  return false;
}

/* The input is read when a branch first asks for it. If none does, it cannot fail, as on MongoDB. */
static bool replay_next(pl_stage *stage, pl_value *document) {
  facet_stage *facet = ((replay_stage *)stage)->facet;
  if (!facet->has_input) {
    if (!hold_input(facet)) return false;
    facet->upcoming = facet->first;
  }
  *document = facet->upcoming ? facet->upcoming->document : PL_NO_VALUE;
  if (!facet->upcoming) return true;
  stage->query->text_score = facet->upcoming->text_score;
  facet->upcoming = facet->upcoming->next;
  return true;
}

static bool facet_next(pl_stage *stage, pl_value *document) {
  facet_stage *facet = (facet_stage *)stage;
  pl_query *query = stage->query;
  *document = PL_NO_VALUE;
  if (facet->finished) return true;
  facet->finished = true;
  pl_arena mark = query->scratch;
  pl_builder out = pl_build(query, PL_DOCUMENT);
  pl_pipeline **pipeline = facet->pipelines;
  for (pl_reader branch = pl_read(facet->branches); pl_next(&branch);) {
    pl_value found;
    facet->upcoming = facet->first;
    if (!pl_collect(query, *pipeline++, &found) ||
        !pl_build_field(&out, branch.key, branch.key_length, found))
      return false;
  }
  return pl_build_finish(&out, document) && pl_emit(query, mark, &facet->result, document);
}

static pl_pipeline *compile_branch(facet_stage *facet, const pl_scan *scan, pl_value stages) {
  pl_pipeline *branch = pl_pipeline_create(facet->stage.query, scan->request.collection, scan->open);
  if (!branch) return NULL;
  if (facet->holds_input) {
    replay_stage *replay = pl_stage_add(branch, sizeof *replay, replay_next);
    if (!replay) return NULL;
    replay->facet = facet;
  } else {
    branch->scan = *scan;
  }
  return pl_pipeline_extend(branch, stages) ? branch : NULL;
}

/* Whether a second read gives the same input, in a way that the branches cannot tell from the first. */
static bool can_read_again(const pl_pipeline *pipeline, pl_value branches) {
  pl_value filter = pipeline->scan.request.filter;
  return pipeline->last == &pipeline->scan.stage && !pl_mentions(filter, "$rand") &&
         !pl_mentions(filter, "$text") && !pl_mentions(branches, "$text");
}

bool pl_facet_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  if (operand.type != PL_DOCUMENT || pl_is_empty(operand))
    return pl_refuse(query, "$facet needs an object of at least one pipeline");
  if (pl_mentions(operand, "$facet")) return pl_refuse(query, "$facet cannot be used inside another");
  bool holds_input = !can_read_again(pipeline, operand);
  facet_stage *facet = pl_stage_add(pipeline, sizeof *facet, facet_next);
  pl_pipeline **next = pl_new(query, pl_count(operand) * sizeof(pl_pipeline *));
  if (!facet || !next) return false;
  *facet = (facet_stage){facet->stage, operand, next, .holds_input = holds_input};
  size_t stages = query->stages;
  pl_scoring scoring = query->scoring;
  for (pl_reader branch = pl_read(operand); pl_next(&branch); next++) {
    if (!pl_check_name(query, (pl_path){branch.key, branch.key_length})) return false;
    *next = compile_branch(facet, &pipeline->scan, branch.value);
    if (!*next) return false;
    query->scoring = scoring;
    query->stages = stages; /* the branches run one after another */
  }
  return true;
}
