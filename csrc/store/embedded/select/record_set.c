#include "store/embedded/select/record_set.h"

#include <stdlib.h>

#include "base/assert.h"

enum { BLOCK_SIZE = 64, FIRST_CAPACITY = 16 };

/* Record numbers are dense, so a bit for each keeps a million of them in half a megabyte. */
typedef struct pl_db_record_block {
  int64_t number;
  uint64_t members; /* 0 in a free slot */
} block;

static block *slot_of(const pl_db_record_set *set, int64_t number) {
  pl_assert(set->count < set->capacity);
  size_t mask = set->capacity - 1,
         at = (size_t)((uint64_t)number * UINT64_C(0x9E3779B97F4A7C15) >> 32) & mask;
  while (set->blocks[at].members && set->blocks[at].number != number) at = (at + 1) & mask;
  return &set->blocks[at];
}

static bool grow(pl_db_record_set *set) {
  pl_db_record_set larger = {.count = set->count,
                             .capacity = set->capacity ? set->capacity * 2 : FIRST_CAPACITY};
  larger.blocks = calloc(larger.capacity, sizeof(block));
  if (!larger.blocks) return false;
  for (size_t i = 0; i < set->capacity; i++)
    if (set->blocks[i].members) *slot_of(&larger, set->blocks[i].number) = set->blocks[i];
  free(set->blocks);
  *set = larger;
  return true;
}

bool pl_db_record_set_add(pl_db_record_set *set, int64_t record, bool *is_new) {
  if (set->count >= set->capacity / 4 * 3 && !grow(set)) return false;
  block *slot = slot_of(set, record / BLOCK_SIZE);
  uint64_t bit = UINT64_C(1) << record % BLOCK_SIZE;
  set->count += !slot->members;
  *is_new = !(slot->members & bit);
  *slot = (block){record / BLOCK_SIZE, slot->members | bit};
  return true;
}

void pl_db_record_set_free(pl_db_record_set *set) {
  free(set->blocks);
}
