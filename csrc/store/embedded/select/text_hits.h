/* The records that have a term of a search, each with the sum of its scores. All zeroes is an empty set. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_HITS_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_TEXT_HITS_H

#include "base/buffer.h"

typedef struct {
  int64_t record;
  double score;
} pl_db_hit;

typedef struct {
  pl_buffer list;  /* of pl_db_hit */
  size_t *slots;   /* a hash table of positions in the list, from 1 */
  size_t capacity; /* of that table */
  size_t taken;
} pl_db_hits;

/* False if there is no memory. Nothing may be added once a hit has been taken. */
bool pl_db_hits_add(pl_db_hits *self, pl_db_hit hit);

static inline size_t pl_db_hit_count(const pl_db_hits *self) {
  return self->list.length / sizeof(pl_db_hit);
}

/* Takes the next hit, the best first if `by_score`, which must be the same in each call. Its record is 0
 * after the last. */
pl_db_hit pl_db_hits_take(pl_db_hits *self, bool by_score);

void pl_db_hits_free(pl_db_hits *self);

#endif
