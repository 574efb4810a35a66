/* $sample, by reservoir sampling: it holds only as many documents as it gives, and keeps them shuffled. */
#include "query/random.h"
#include "query/stage/stage.h"
#include "query/value/numeric.h"

typedef struct {
  pl_stage stage;
  double size;
  pl_buffer *slots; /* of pl_slot */
  size_t count;
  bool filled;
} sample_stage;

static pl_slot *slot_at(const sample_stage *self, size_t index) {
  return (pl_slot *)(void *)self->slots->data + index;
}

static bool consider(sample_stage *self, pl_value document, int64_t seen) {
  pl_query *query = self->stage.query;
  double random;
  if (!pl_random_double(query, &random)) return false;
  double place = random * (double)seen;
  if ((double)self->count + 1 <= self->size) {
    pl_buffer_add(self->slots, &(pl_slot){0}, sizeof(pl_slot));
    if (!pl_check_buffer(query, self->slots, PL_MAX_HELD)) return false;
    *slot_at(self, self->count++) = *slot_at(self, (size_t)place);
    *slot_at(self, (size_t)place) = (pl_slot){0};
  }
  return place >= (double)self->count || pl_hold(query, slot_at(self, (size_t)place), document);
}

static bool sample_next(pl_stage *stage, pl_value *document) {
  sample_stage *self = (sample_stage *)stage;
  for (int64_t seen = 1; !self->filled; seen++) {
    if (!pl_pull(stage->input, document)) return false;
    self->filled = !document->type;
    if (document->type && !consider(self, *document, seen)) return false;
  }
  *document = self->count ? slot_at(self, --self->count)->value : PL_NO_VALUE;
  return true;
}

bool pl_sample_stage(pl_pipeline *pipeline, pl_value operand) {
  pl_query *query = pipeline->query;
  sample_stage *self = pl_stage_add(pipeline, sizeof *self, sample_next);
  if (!self || !pl_check_options(query, "$sample", operand, "size ")) return false;
  pl_value size = pl_get(operand, "size");
  if (!pl_is_number(size) || !(pl_as_double(size) > -1))
    return pl_refuse(query, "$sample needs a number that is not negative as 'size'");
  self->size = pl_as_double(size);
  self->filled = self->size < 1;
  self->slots = pl_new_buffer(query);
  return self->slots != NULL;
}
