/* $graphLookup searches breadth first, with one read of the other collection for each level. */
#include "query/matcher.h"
#include "query/path/gather.h"
#include "query/stage/stage.h"
#include "query/value/builder.h"
#include "query/value/numeric.h"

typedef struct {
  pl_stage stage;
  pl_source_opener open;
  const char *from;
  pl_expression *start;
  pl_path as, connect_from, connect_to, depth_field;
  pl_value restriction;
  int64_t max_depth;
  pl_variable *outer;
  pl_slot result;
} graph_stage;

/* The search for one document. */
typedef struct {
  const graph_stage *graph;
  pl_query query;  /* holds the maps */
  pl_map frontier; /* the values to look for at the next level */
  pl_map sought;   /* those of this level */
  pl_map visited;  /* by _id */
  pl_builder found;
  int64_t depth;
} search;

/* Takes the frontier's values, and leaves it empty. A null there does not match a missing field. */
static bool take_filter(search *self, pl_query *level, pl_value *filter) {
  pl_builder list = pl_build(level, PL_ARRAY);
  for (const pl_entry *entry = self->frontier.first; entry; entry = entry->next)
    if (!pl_build_item(&list, entry->key)) return false;
  pl_value values;
  pl_buffer *out = pl_new_buffer(level);
  if (!out || !pl_build_finish(&list, &values)) return false;
  size_t start = pl_begin(out);
  pl_put_key(out, PL_DOCUMENT, self->graph->connect_to.text, self->graph->connect_to.length);
  size_t operators = pl_begin(out);
  pl_put(out, "$in", values);
  if (pl_map_find(&self->frontier, PL_NULL_VALUE)) pl_put_boolean(out, "$exists", true);
  pl_end(out, operators);
  pl_end(out, start);
  *filter = pl_written(out, start);
  self->sought = self->frontier;
  self->frontier = (pl_map){.collator = level->collator};
  return pl_check_buffer(level, out, PL_MAX_VALUE_SIZE);
}

/* MongoDB caches what it finds under the values at connectToField. A record that matched in another way, such
 * as by a pattern, is found or not according to what is in that cache. */
static bool check_match(search *self, pl_value document) {
  pl_query *query = &self->query;
  pl_map values = {0};
  if (!pl_gather(query, document, self->graph->connect_to, &query->scratch, &values)) return false;
  for (const pl_entry *entry = values.first; entry; entry = entry->next)
    if (pl_map_find(&self->sought, entry->key)) return true;
  return pl_unsupported(query, "%s", "a $graphLookup that matches other than by an equal value");
}

static bool visit(search *self, pl_value document) {
  const graph_stage *graph = self->graph;
  pl_query *query = &self->query;
  size_t count = self->visited.count;
  pl_entry *entry = pl_map_add(query, &query->arena, &self->visited, pl_get(document, "_id"));
  if (!entry || self->visited.count == count) return entry != NULL;
  pl_arena mark = query->scratch;
  uint8_t storage[8];
  bool ok = pl_copy(query, &query->arena, &entry->key) && check_match(self, document) &&
            pl_gather(query, document, graph->connect_from, &query->arena, &self->frontier) &&
            (!graph->depth_field.text ||
             pl_with_field(query, document, graph->depth_field,
                           pl_typed_integer(PL_INT64, self->depth, storage), &document)) &&
            pl_build_item(&self->found, document);
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

static bool read_level(search *self, pl_query *level) {
  const graph_stage *graph = self->graph;
  pl_pipeline *pipeline = pl_pipeline_create(level, graph->from, graph->open);
  if (!pipeline || !take_filter(self, level, &pipeline->scan.request.filter) ||
      (graph->restriction.type && !pl_match_stage(pipeline, graph->restriction)))
    return false;
  for (pl_value document; pl_pull(pipeline->last, &document);) {
    if (!document.type) return true;
    if (!visit(self, document)) break;
  }
  return false;
}

static bool run_search(search *self, pl_value start, pl_value *found) {
  pl_query *query = &self->query;
  self->frontier.collator = query->collator;
  bool ok = start.type == PL_ARRAY ? pl_map_add_items(query, &query->arena, &self->frontier, start)
                                   : !start.type || pl_map_add(query, &query->arena, &self->frontier, start);
  for (; ok && self->frontier.count > 0 && self->depth <= self->graph->max_depth; self->depth++) {
    pl_query level = pl_query_within(query, self->graph->outer);
    ok = read_level(self, &level) && pl_work(query, level.work + 100);
    pl_query_close(&level);
  }
  return ok && pl_build_finish(&self->found, found);
}

static bool graph_next(pl_stage *stage, pl_value *document) {
  graph_stage *graph = (graph_stage *)stage;
  pl_query *query = stage->query;
  if (!pl_pull(stage->input, document)) return false;
  if (!document->type) return true;
  pl_arena mark = query->scratch;
  pl_value start, found;
  if (!pl_evaluate(query, graph->start, *document, &start)) return false;
  search self = {graph, pl_query_within(query, graph->outer), .found = pl_build(query, PL_ARRAY)};
  bool ok = run_search(&self, start, &found) && pl_work(query, self.query.work);
  pl_query_close(&self.query);
  return ok && pl_with_field(query, *document, graph->as, found, document) &&
         pl_emit(query, mark, &graph->result, document);
}

static bool read_paths(pl_query *query, graph_stage *graph, pl_value options) {
  pl_value depth_field = pl_get(options, "depthField");
  return pl_read_path(query, "The 'as' of $graphLookup", pl_get(options, "as"), &graph->as) &&
         pl_read_path(query, "connectFromField", pl_get(options, "connectFromField"), &graph->connect_from) &&
         pl_read_path(query, "connectToField", pl_get(options, "connectToField"), &graph->connect_to) &&
         (!depth_field.type || pl_read_path(query, "depthField", depth_field, &graph->depth_field));
}

bool pl_graph_lookup_stage(pl_pipeline *pipeline, pl_value operand) {
  static const char keys[] =
      "from startWith connectFromField connectToField as maxDepth depthField restrictSearchWithMatch ";
  pl_query *query = pipeline->query;
  graph_stage *graph = pl_stage_add(pipeline, sizeof *graph, graph_next);
  if (!graph || !pl_check_options(query, "$graphLookup", operand, keys)) return false;
  pl_value start = pl_get(operand, "startWith"), max_depth = pl_get(operand, "maxDepth");
  graph->open = pipeline->scan.open;
  graph->outer = query->variables;
  graph->restriction = pl_get(operand, "restrictSearchWithMatch");
  graph->max_depth = INT64_MAX;
  if (!start.type) return pl_refuse(query, "$graphLookup needs 'startWith'");
  if (max_depth.type && (!pl_whole(max_depth, &graph->max_depth) || graph->max_depth < 0))
    return pl_refuse(query, "maxDepth must be a whole number that is not negative");
  return pl_read_collection(query, "The 'from' of $graphLookup", pl_get(operand, "from"), &graph->from) &&
         read_paths(query, graph, operand) && pl_expression_compile(query, start, &graph->start) &&
         pl_matcher_compile(query, graph->restriction);
}
