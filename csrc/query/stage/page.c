/* $sort, $skip and $limit. */
#include "query/sort/sorter.h"
#include "query/stage/stage.h"
#include "query/value/numeric.h"

typedef struct {
  pl_stage stage;
  pl_sorter *sorter;
  bool filled;
} sort_stage;

typedef struct {
  pl_stage stage;
  int64_t left;
} counting_stage;

/* The store's request, if no stage has been added yet and this one can still be merged into it; otherwise
 * NULL. */
static pl_source_request *open_request(pl_pipeline *pipeline) {
  return pipeline->last == &pipeline->scan.stage ? &pipeline->scan.request : NULL;
}

static bool sort_next(pl_stage *stage, pl_value *document) {
  sort_stage *sort = (sort_stage *)stage;
  while (!sort->filled) {
    if (!pl_pull(stage->input, document)) return false;
    sort->filled = !document->type;
    if (document->type && !pl_sorter_add(sort->sorter, *document, 0)) return false;
  }
  return pl_sorter_next(sort->sorter, document, NULL);
}

/* How many documents a later $limit lets through, with those skipped before it. 0 means all. */
static int64_t documents_needed(pl_reader upcoming) {
  int64_t needed = 0, count;
  while (pl_next(&upcoming)) {
    const char *name = pl_first_key(upcoming.value);
    if (pl_is_listed("$project $addFields $set $unset $replaceRoot $replaceWith $lookup ", name)) continue;
    if (!pl_is_listed("$skip $limit ", name) || !pl_whole(pl_get(upcoming.value, name), &count) ||
        count < 0 || __builtin_add_overflow(needed, count, &needed))
      break;
    if (strcmp(name, "$limit") == 0) return needed;
  }
  return 0;
}

bool pl_sort_stage(pl_pipeline *pipeline, pl_value operand) {
  int64_t needed = documents_needed(pipeline->upcoming);
  pl_sorter *sorter = pl_sorter_open(pipeline->query, operand, needed);
  if (!sorter) return false;
  if (pl_is_empty(operand)) return pl_refuse(pipeline->query, "$sort needs at least one field");
  pl_source_request *request = open_request(pipeline);
  if (request && !request->sort.type && !request->skip && !request->limit) {
    request->sort = operand;
    request->limit = needed;
    return true;
  }
  sort_stage *stage = pl_stage_add(pipeline, sizeof *stage, sort_next);
  if (stage) stage->sorter = sorter;
  return stage != NULL;
}

static bool skip_next(pl_stage *stage, pl_value *document) {
  counting_stage *skip = (counting_stage *)stage;
  for (;; skip->left--) {
    if (!pl_pull(stage->input, document)) return false;
    if (!document->type || skip->left == 0) return true;
  }
}

static bool limit_next(pl_stage *stage, pl_value *document) {
  counting_stage *limit = (counting_stage *)stage;
  *document = PL_NO_VALUE;
  if (limit->left == 0) return true;
  limit->left--;
  return pl_pull(stage->input, document);
}

static bool add_counting(pl_pipeline *pipeline, bool (*next)(pl_stage *, pl_value *), int64_t count) {
  counting_stage *stage = pl_stage_add(pipeline, sizeof *stage, next);
  if (stage) stage->left = count;
  return stage != NULL;
}

bool pl_skip_stage(pl_pipeline *pipeline, pl_value operand) {
  int64_t count;
  if (!pl_whole(operand, &count) || count < 0)
    return pl_refuse(pipeline->query, "$skip needs a whole number that is not negative");
  pl_source_request *request = open_request(pipeline);
  if (!request || count > INT32_MAX || (request->limit && request->limit <= count))
    return add_counting(pipeline, skip_next, count);
  request->skip += count;
  if (request->limit) request->limit -= count;
  return true;
}

bool pl_limit_stage(pl_pipeline *pipeline, pl_value operand) {
  int64_t count;
  if (!pl_whole(operand, &count) || count < 1)
    return pl_refuse(pipeline->query, "$limit needs a whole number above 0");
  pl_source_request *request = open_request(pipeline);
  if (!request || count > INT32_MAX) return add_counting(pipeline, limit_next, count);
  if (!request->limit || count < request->limit) request->limit = count;
  return true;
}
