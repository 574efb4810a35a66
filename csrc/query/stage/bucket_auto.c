/* $bucketAuto sorts its documents by a key, and cuts them into runs of about the same length. */
#include "query/expression/operator.h"
#include "query/group/fields.h"
#include "query/group/granularity.h"
#include "query/sort/merge_sort.h"
#include "query/stage/stage.h"

typedef struct {
  pl_value key, document;
} keyed;

typedef struct {
  pl_stage stage;
  pl_expression *key;
  pl_group_fields fields;
  pl_granularity *granularity; /* or NULL */
  int64_t buckets, given;
  pl_buffer *documents; /* of pointers to `keyed` */
  size_t count, used;
  bool filled;
  pl_slot previous_max, result;
} auto_stage;

static const keyed *document_at(const auto_stage *self, size_t index) {
  return ((void **)(void *)self->documents->data)[index];
}

static int compare_keys(const void *collator, const void *a, const void *b) {
  return pl_compare(((const keyed *)a)->key, ((const keyed *)b)->key, collator);
}

static bool hold(auto_stage *self, pl_value document) {
  pl_query *query = self->stage.query;
  pl_arena mark = query->scratch;
  keyed *held = pl_new(query, sizeof *held);
  if (!held || !pl_evaluate(query, self->key, document, &held->key)) return false;
  if (!held->key.type) held->key = PL_NULL_VALUE;
  if (self->granularity && (!pl_is_number(held->key) || !(pl_as_double(held->key) >= 0)))
    return pl_refuse(query, "With a granularity, $bucketAuto needs numbers that are not negative");
  held->document = document;
  if (!pl_copy(query, &query->arena, &held->key) || !pl_copy(query, &query->arena, &held->document))
    return false;
  pl_arena_rewind(&query->scratch, mark);
  pl_buffer_add(self->documents, &held, sizeof(void *));
  self->count++;
  return pl_check_buffer(query, self->documents, PL_MAX_HELD);
}

static bool fill(auto_stage *self) {
  pl_query *query = self->stage.query;
  for (pl_value document; pl_pull(self->stage.input, &document);) {
    if (!document.type)
      return self->filled = pl_merge_sort(query, (void **)(void *)self->documents->data, self->count,
                                          compare_keys, query->collator);
    if (!hold(self, document)) break;
  }
  return false;
}

/* Finds the end of the next bucket, and its boundaries. Equal keys are never split. */
static bool find_extent(auto_stage *self, size_t *end, pl_value *min, pl_value *max) {
  pl_query *query = self->stage.query;
  size_t size = (2 * self->count + (size_t)self->buckets) / (2 * (size_t)self->buckets);
  *end = self->used + (size ? size : 1);
  if (++self->given == self->buckets || *end > self->count) *end = self->count;
  *min = document_at(self, self->used)->key;
  *max = document_at(self, *end - 1)->key;
  if (!self->granularity) {
    while (*end < self->count && pl_compare(*max, document_at(self, *end)->key, query->collator) == 0) ++*end;
    *max = document_at(self, *end - (*end == self->count))->key;
    return true;
  }
  if (self->given > 1)
    *min = self->previous_max.value;
  else if (!pl_granularity_round(query, self->granularity, false, min))
    return false;
  if (!pl_granularity_round(query, self->granularity, true, max)) return false;
  while (*end < self->count && pl_compare(*max, document_at(self, *end)->key, NULL) > 0) ++*end;
  if (pl_as_double(*max) != 0 || *end == self->count) return true;
  /* Zero does not round up, so such a bucket ends just below the next key. */
  *max = document_at(self, *end)->key;
  return pl_granularity_round(query, self->granularity, false, max);
}

static bool auto_next(pl_stage *stage, pl_value *document) {
  auto_stage *self = (auto_stage *)stage;
  pl_query *query = stage->query;
  if (!self->filled && !fill(self)) return false;
  *document = PL_NO_VALUE;
  if (self->used == self->count) return true;
  pl_arena mark = query->scratch;
  pl_value min, max, id;
  size_t end;
  pl_group_state *row = pl_group_row_create(&self->fields, PL_NO_VALUE);
  if (!row || !find_extent(self, &end, &min, &max) ||
      !pl_with_field(query, PL_NO_VALUE, pl_path_of("min"), min, &id) ||
      !pl_with_field(query, id, pl_path_of("max"), max, &id) || !pl_hold(query, &self->previous_max, max))
    return false;
  for (pl_arena step = query->scratch; self->used < end; pl_arena_rewind(&query->scratch, step))
    if (!pl_work(query, 1) ||
        !pl_group_row_add(&self->fields, row, document_at(self, self->used++)->document))
      return false;
  return pl_group_row_result(&self->fields, row, id, document) &&
         pl_emit(query, mark, &self->result, document);
}

static bool read_output(pl_query *query, auto_stage *self, pl_value output) {
  if (!pl_check_bucket_output(query, "$bucketAuto", output) ||
      !pl_group_fields_parse(query, "$bucketAuto", pl_is_empty(output) ? PL_NO_VALUE : output, &self->fields))
    return false;
  for (size_t i = 0; i < self->fields.count; i++)
    if (self->fields.functions[i].n && self->fields.functions[i].n->op)
      return pl_refuse(query, "In $bucketAuto, the 'n' of %s must be a constant",
                       self->fields.functions[i].name);
  return true;
}

bool pl_bucket_auto_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  auto_stage *self = pl_stage_add(pipeline, sizeof *self, auto_next);
  if (!self || !pl_check_options(query, "$bucketAuto", operand, "groupBy buckets output granularity "))
    return false;
  if (!pl_whole32(pl_get(operand, "buckets"), &self->buckets) || self->buckets < 1)
    return pl_refuse(query, "$bucketAuto needs a whole number above 0 as 'buckets'");
  pl_value granularity = pl_get(operand, "granularity");
  if (granularity.type && !pl_granularity_parse(query, granularity, &self->granularity)) return false;
  self->documents = pl_new_buffer(query);
  return self->documents &&
         pl_compile_group_key(query, "The 'groupBy' of $bucketAuto", pl_get(operand, "groupBy"),
                              &self->key) &&
         read_output(query, self, pl_get(operand, "output"));
}
