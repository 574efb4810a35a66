#include "store/embedded/select/text_hits.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 256 };

static pl_db_hit *list_of(const pl_db_hits *self) {
  return (pl_db_hit *)(void *)self->list.data;
}

static size_t *slot_of(const pl_db_hits *self, int64_t record) {
  size_t mask = self->capacity - 1,
         at = (size_t)((uint64_t)record * UINT64_C(0x9E3779B97F4A7C15) >> 32) & mask;
  while (self->slots[at] && list_of(self)[self->slots[at] - 1].record != record) at = (at + 1) & mask;
  return &self->slots[at];
}

static bool grow(pl_db_hits *self) {
  size_t capacity = self->capacity ? self->capacity * 4 : FIRST_CAPACITY;
  size_t *slots = calloc(capacity, sizeof *slots);
  if (!slots) return false;
  free(self->slots);
  self->slots = slots;
  self->capacity = capacity;
  for (size_t i = 0; i < pl_db_hit_count(self); i++) *slot_of(self, list_of(self)[i].record) = i + 1;
  return true;
}

bool pl_db_hits_add(pl_db_hits *self, pl_db_hit hit) {
  pl_assert(self->taken == 0);
  if (pl_db_hit_count(self) >= self->capacity / 4 * 3 && !grow(self)) return false;
  size_t *slot = slot_of(self, hit.record);
  if (*slot) return list_of(self)[*slot - 1].score += hit.score, true;
  pl_buffer_add(&self->list, &hit, sizeof hit);
  if (!self->list.failed) *slot = pl_db_hit_count(self);
  return !self->list.failed;
}

static bool is_better(pl_db_hit a, pl_db_hit b) {
  return a.score != b.score ? a.score > b.score : a.record < b.record;
}

static void sift_down(pl_db_hit *heap, size_t count, size_t at) {
  pl_db_hit sinking = heap[at];
  for (size_t child; (child = 2 * at + 1) < count; at = child) {
    if (child + 1 < count && is_better(heap[child + 1], heap[child])) child++;
    if (!is_better(heap[child], sinking)) break;
    heap[at] = heap[child];
  }
  heap[at] = sinking;
}

/* A page needs only the best few, so the list becomes a heap and is never sorted whole. */
pl_db_hit pl_db_hits_take(pl_db_hits *self, bool by_score) {
  pl_db_hit *list = list_of(self);
  size_t left = pl_db_hit_count(self) - self->taken;
  if (left == 0) return (pl_db_hit){0};
  if (!by_score) return list[self->taken++];
  if (self->taken++ == 0)
    for (size_t at = left / 2; at-- > 0;) sift_down(list, left, at);
  pl_db_hit best = list[0];
  list[0] = list[left - 1];
  sift_down(list, left - 1, 0);
  return best;
}

void pl_db_hits_free(pl_db_hits *self) {
  pl_buffer_free(&self->list);
  free(self->slots);
}
