/* The $match stage. */
#include "query/filter/condition.h"
#include "query/stage/stage.h"
#include "query/text_search.h"
#include "query/value/builder.h"

typedef struct {
  pl_stage stage;
  pl_matcher *matcher;
} match_stage;

static bool match_next(pl_stage *stage, pl_value *document) {
  for (bool matches = false; !matches;) {
    if (!pl_pull(stage->input, document)) return false;
    if (!document->type) break;
    if (!pl_matcher_test(((match_stage *)stage)->matcher, *document, &matches)) return false;
  }
  return true;
}

/* The clauses of an $and that is being written. */
typedef struct {
  pl_buffer *out;
  size_t count;
} clauses;

/* Adds an equality from $expr as an ordinary filter condition, where that cannot lose a match. For null, an
 * array or a numeric part of a path, filters and expressions have different rules, so those are left out. */
static void add_equality(void *data, pl_path path, pl_value constant) {
  clauses *all = data;
  if (pl_is_nullish(constant) || constant.type == PL_ARRAY || pl_path_count(path, pl_part_is_digits) > 0)
    return;
  size_t clause = pl_begin_item(all->out, PL_DOCUMENT, all->count++);
  pl_put_key(all->out, PL_DOCUMENT, path.text, path.length);
  size_t operators = pl_begin(all->out);
  pl_put(all->out, "$eq", constant);
  pl_end(all->out, operators);
  pl_end(all->out, clause);
}

static void add_fields(clauses *all, pl_value filter) {
  size_t clause = pl_begin_item(all->out, PL_DOCUMENT, all->count++);
  for (pl_reader field = pl_read(filter); pl_next(&field);)
    if (field.key[0] != '$') pl_put_field(all->out, &field);
  pl_end(all->out, clause);
}

/* Adds to the source's filter all of `filter`, or else the part that needs no variable: its plain fields, and
 * the equalities in its $expr. Those let the store use its indexes for a $lookup with `let`. */
static bool narrow_request(pl_pipeline *pipeline, pl_value filter, const pl_matcher *matcher, bool whole) {
  pl_value *wanted = &pipeline->scan.request.filter;
  bool has_expression = false;
  for (const pl_condition *part = matcher->root.children; part; part = part->next)
    has_expression |= part->kind == PL_IF_EXPRESSION;
  if (whole && !wanted->type && !has_expression) {
    *wanted = filter;
    return true;
  }
  clauses all = {pl_new_buffer(pipeline->query), 0};
  if (!all.out) return false;
  size_t start = pl_begin(all.out), list = pl_begin_field(all.out, PL_ARRAY, "$and");
  if (wanted->type) pl_put_item(all.out, all.count++, *wanted);
  if (whole)
    pl_put_item(all.out, all.count++, filter);
  else
    add_fields(&all, filter);
  for (const pl_condition *part = matcher->root.children; part; part = part->next)
    if (part->kind == PL_IF_EXPRESSION) pl_expression_equalities(part->expression, add_equality, &all);
  pl_end(all.out, list);
  pl_end(all.out, start);
  *wanted = pl_written(all.out, start);
  return pl_check_buffer(pipeline->query, all.out, PL_MAX_VALUE_SIZE);
}

/* Only the store can answer $text, so it goes into the request by itself, and leaves the rest of `filter`. */
static bool request_search(pl_pipeline *pipeline, pl_value *filter) {
  pl_query *query = pipeline->query;
  pl_source_request *request = &pipeline->scan.request;
  pl_value search;
  if (!pl_has_text_search(*filter)) return true;
  if (pipeline->last != &pipeline->scan.stage || !pipeline->scan.open || request->filter.type ||
      request->sort.type || request->skip || request->limit || strcmp(pipeline->upcoming.key, "0") != 0)
    return pl_refuse(query, "A $match with $text must be the first stage");
  pl_buffer *out = pl_new_buffer(query);
  if (!out || !pl_split_text_search(query, *filter, &search, filter)) return false;
  size_t start = pl_begin(out);
  pl_put(out, "$text", search);
  pl_end(out, start);
  request->filter = pl_written(out, start);
  request->text_score = &query->text_score;
  query->scoring = PL_SCORED;
  return pl_check_buffer(query, out, PL_MAX_VALUE_SIZE);
}

bool pl_match_stage(pl_pipeline *pipeline, pl_value operand) {
  enum { MAX_MERGED = 8 }; /* each one nests the request deeper */
  pl_query *query = pipeline->query;
  if (!request_search(pipeline, &operand)) return false;
  size_t references = query->outer_references;
  pl_matcher *matcher = pl_matcher_compile(query, operand);
  if (!matcher) return false;
  const pl_source_request *request = &pipeline->scan.request;
  if (pipeline->last == &pipeline->scan.stage && !request->skip && !request->limit &&
      pipeline->scan.matches++ < MAX_MERGED) {
    bool whole = query->outer_references == references;
    if (!narrow_request(pipeline, operand, matcher, whole)) return false;
    if (whole) return true;
  }
  match_stage *stage = pl_stage_add(pipeline, sizeof *stage, match_next);
  if (stage) stage->matcher = matcher;
  return stage != NULL;
}
