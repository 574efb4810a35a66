#include "store/embedded/select/plan.h"

#include "bson/reader.h"
#include "store/embedded/select/bounds.h"
#include "store/embedded/select/scan.h"
#include "store/embedded/select/union.h"

/* Narrowing the scan scores more than sorting it, since a page's total has to visit every match anyway. */
enum { LEADING_SCORE = 1, SORTED_SCORE = 2, RANGE_SCORE = 4, POINT_SCORE = 8, UNIQUE_SCORE = 1000 };

/* To choose between indexes that each answer a part of the filter, up to this many keys of each are
 * counted. */
enum { SAMPLE_SIZE = 200, UNION_SAMPLE_SIZE = 2000 };

typedef struct {
  pl_db_operation *operation;
  const pl_db_collection *collection;
  pl_db_conditions conditions;
  pl_value sort;
  pl_db_ranges *ranges;
} planner;

typedef struct {
  pl_db_bounds bounds;
  pl_db_plan plan;
  int score; /* 0 if it is of no use */
} candidate;

bool pl_db_has_collation_of(const pl_db_operation *operation, const pl_db_index *index) {
  if (!operation->collator) return index->collation.type == PL_MISSING;
  return pl_db_same_collation(operation->collation, index->collation) &&
         pl_load32(index->collator_version) == operation->collator->version;
}

static bool is_fixed(const pl_db_bounds *bounds, int field) {
  return bounds->fixed >> field & 1;
}

static int direction_of(pl_value value) {
  int64_t direction;
  return pl_to_integer(value, &direction) && (direction == 1 || direction == -1) ? (int)direction : 0;
}

/* Works out whether the index gives the sort's order. The sort's fields must be the index's, in order, though
 * either may leave out a field that the filter fixes to one value. */
static void match_sort(pl_db_plan *plan, const pl_db_bounds *bounds, pl_value sort) {
  const pl_db_index *index = bounds->index;
  int next = 0;
  for (pl_reader wanted = pl_read(sort); pl_next(&wanted);) {
    int field = 0, direction = direction_of(wanted.value);
    while (field < index->field_count && !pl_key_is(&wanted, index->fields[field].path)) field++;
    if (!direction || field == index->field_count || pl_db_is_multikey(index, field)) return;
    if (is_fixed(bounds, field)) continue;

    while (next < field && is_fixed(bounds, next)) next++;
    bool backward = (direction < 0) != index->fields[field].descending;
    if (next++ != field || (plan->leading && backward != plan->backward)) return;
    plan->backward = backward;
    if (!plan->leading) plan->leading = &index->fields[field];
  }
  plan->sorted = sort.type == PL_DOCUMENT;
}

static void score_index(const planner *self, const pl_db_index *index, candidate *result) {
  pl_db_bounds *bounds = &result->bounds;
  pl_db_plan *plan = &result->plan;
  bool same_collation = pl_db_has_collation_of(self->operation, index);
  pl_db_bounds_find(bounds, index, &self->conditions, same_collation);
  *plan = (pl_db_plan){.index = index, .exact = bounds->exact, .sorted = self->sort.type == PL_MISSING};
  plan->repeats = (pl_load32(index->multikey) & ~bounds->fixed) != 0;

  result->score = bounds->point_count * POINT_SCORE + (pl_db_bounds_have_range(bounds) ? RANGE_SCORE : 0);
  if (index->unique && bounds->point_count == index->field_count) result->score += UNIQUE_SCORE;
  if (!plan->sorted && same_collation) {
    match_sort(plan, bounds, self->sort);
    result->score += plan->sorted ? SORTED_SCORE : plan->leading ? LEADING_SCORE : 0;
  }

  if (pl_db_is_text_index(index)) result->score = 0;
  /* Sparse and partial indexes omit records, so they serve only a filter that cannot match those. */
  if (index->sparse && !bounds->need_a_value) result->score = 0;
  if (index->partial.type != PL_MISSING &&
      !(same_collation && pl_db_conditions_imply(&self->conditions, index->partial)))
    result->score = 0;
}

static bool make_ranges(const planner *self, const candidate *choice) {
  return pl_db_bounds_to_ranges(&choice->bounds, self->collection->id, self->operation->collator,
                                self->ranges) ||
         pl_fail_memory(self->operation->query.error);
}

/* Counts the keys in the ranges, up to `limit`. */
static bool sample(const planner *self, pl_db_ranges *ranges, int limit, int *count) {
  pl_db_scan scan = {.operation = self->operation, .ranges = ranges, .keys_only = true};
  bool ok = true;
  int64_t record = 1;
  for (*count = 0; ok && record && *count < limit; *count += record != 0)
    ok = pl_db_scan_next(&scan, &record, &(pl_value){0});
  pl_db_scan_close(&scan);
  return ok;
}

static bool count_keys(const planner *self, const candidate *choice, int limit, int *count) {
  return make_ranges(self, choice) && sample(self, self->ranges, limit, count);
}

static bool prefer_narrowest(const planner *self, candidate *best) {
  const pl_db_index *top_scorer = best->plan.index;
  int fewest, count;
  if (!count_keys(self, best, SAMPLE_SIZE, &fewest)) return false;
  for (int i = 0; i < self->collection->index_count; i++) {
    candidate next;
    score_index(self, &self->collection->indexes[i], &next);
    if (next.score < RANGE_SCORE || next.plan.index == top_scorer) continue;
    if (!count_keys(self, &next, fewest, &count)) return false;
    if (count < fewest) *best = next, fewest = count;
  }
  return true;
}

static bool choose_best(const planner *self, candidate *best) {
  score_index(self, &self->collection->indexes[0], best);
  int narrowing = best->score >= RANGE_SCORE;
  for (int i = 1; i < self->collection->index_count && best->score < UNIQUE_SCORE; i++) {
    candidate next;
    score_index(self, &self->collection->indexes[i], &next);
    narrowing += next.score >= RANGE_SCORE;
    if (next.score > best->score) *best = next;
  }
  return narrowing < 2 || best->plan.exact || best->score >= UNIQUE_SCORE || prefer_narrowest(self, best);
}

static bool count_all_keys(const planner *self, const candidate *choice, int64_t *count) {
  pl_db_scan scan = {.operation = self->operation, .ranges = self->ranges};
  return make_ranges(self, choice) && pl_db_scan_count(&scan, *choice->plan.index->tallied, count);
}

/* An array may have to hold several values, as under $all. Any of them finds the matches, so take the rarest.
 */
static bool prefer_rarest(const planner *self, candidate *best, int field) {
  const pl_db_condition **point = &best->bounds.points[field], *first = *point;
  const pl_db_conditions *all = &self->conditions;
  if (first->points != 1 || first->has_null || !pl_db_is_multikey(best->plan.index, field)) return true;
  int64_t fewest = -1, count;
  for (const pl_db_condition *other = all->items; other < all->items + all->count; other++) {
    if (other == first || other->bound != PL_DB_EQUAL || other->has_null ||
        strcmp(other->path, first->path) != 0 ||
        (other->has_text && !pl_db_has_collation_of(self->operation, best->plan.index)))
      continue;
    if (fewest < 0 && !count_all_keys(self, best, &fewest)) return false;
    const pl_db_condition *rarest = *point;
    *point = other;
    if (!count_all_keys(self, best, &count)) return false;
    if (count < fewest)
      fewest = count;
    else
      *point = rarest;
  }
  return true;
}

/* Sets the plan and the ranges to those of the best index, if any is of use. */
static bool plan_by_one_index(const planner *self, candidate *best, pl_db_plan *plan) {
  if (!choose_best(self, best)) return false;
  if (best->score == 0) return true;
  for (int i = 0; !best->plan.exact && i < best->bounds.point_count; i++)
    if (!prefer_rarest(self, best, i)) return false;
  *plan = best->plan;
  return make_ranges(self, best);
}

/* Replaces the plan by the union of an $or's clauses, if there is no other index or the union is narrower. */
static bool consider_union(const planner *self, const candidate *best, pl_value filter, pl_db_plan *plan) {
  if (best->score >= UNIQUE_SCORE || (best->score >= RANGE_SCORE && best->plan.leading)) return true;
  pl_db_plan united;
  pl_db_ranges *chain;
  if (!pl_db_plan_union(&united, self->operation, self->collection, self->conditions.any_of, &chain))
    return false;
  if (!chain) return true;
  int count = 0, other_count = 1;
  bool ok =
      !plan->index || (sample(self, chain, UNION_SAMPLE_SIZE, &count) &&
                       (count == UNION_SAMPLE_SIZE || sample(self, self->ranges, count + 1, &other_count)));
  if (!ok || other_count <= count) return pl_db_ranges_free(chain), ok;
  pl_db_ranges_reset(self->ranges);
  self->ranges->next = chain;
  *plan = united;
  plan->sorted = self->sort.type == PL_MISSING;
  plan->exact &= pl_count(filter) == 1 && pl_get(filter, "$or").type != PL_MISSING;
  return true;
}

static const pl_db_index *find_hinted(const pl_db_collection *collection, pl_value hint, pl_error *error) {
  const pl_db_index *found = NULL;
  for (const pl_db_index *index = collection->indexes; index < collection->indexes + collection->index_count;
       index++) {
    if (!pl_identical(hint, index->name) && !pl_db_same_key(hint, index->key)) continue;
    if (found) return pl_set_error(error, PL_BAD_REQUEST, "The hint fits several indexes: give a name"), NULL;
    found = index;
  }
  if (!found)
    pl_set_error(error, PL_BAD_REQUEST, "The hint does not name an index of '%s'", collection->name);
  return found;
}

/* A planner is not zeroed first: it is large, and this is a hot path. */
static void start_planner(planner *self, pl_db_operation *operation, const pl_db_collection *collection,
                          pl_value filter, pl_db_ranges *ranges) {
  self->operation = operation;
  self->collection = collection;
  self->sort = (pl_value){0};
  self->ranges = ranges;
  pl_db_conditions_read(&self->conditions, filter);
}

bool pl_db_plan_clause(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                       pl_value clause, pl_db_ranges *ranges) {
  planner self;
  candidate best;
  start_planner(&self, operation, collection, clause, ranges);
  *plan = (pl_db_plan){0};
  return plan_by_one_index(&self, &best, plan);
}

bool pl_db_plan_choose(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                       pl_value filter, pl_value sort, pl_value hint, pl_db_ranges *ranges) {
  planner self;
  start_planner(&self, operation, collection, filter, ranges);
  if (sort.type != PL_DOCUMENT || !pl_is_empty(sort)) self.sort = sort;

  int natural = hint.type == PL_DOCUMENT ? direction_of(pl_get(hint, "$natural")) : 0;
  *plan = (pl_db_plan){.backward = natural < 0,
                       .exact = self.conditions.complete && self.conditions.count == 0,
                       .sorted = self.sort.type == PL_MISSING};
  if (natural || !collection->id) return true;

  candidate best;
  if (hint.type == PL_MISSING || (hint.type == PL_DOCUMENT && pl_is_empty(hint)))
    return plan_by_one_index(&self, &best, plan) &&
           (self.conditions.any_of.type == PL_MISSING || consider_union(&self, &best, filter, plan));
  const pl_db_index *index = find_hinted(collection, hint, operation->query.error);
  if (!index) return false;
  if (pl_db_is_text_index(index))
    return pl_fail(operation->query.error, PL_NOT_IMPLEMENTED,
                   "The embedded store does not support a text index as a hint");
  score_index(&self, index, &best);
  *plan = best.plan;
  return make_ranges(&self, &best);
}
