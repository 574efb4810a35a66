/* The part of one index that a filter can match: the values ("points") that its first fields may equal, and
 * the range of the field after those. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_BOUNDS_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_BOUNDS_H

#include "store/embedded/select/conditions.h"
#include "store/embedded/sqlite/connection.h"

typedef struct {
  const pl_db_index *index;
  const pl_db_condition *points[PL_DB_MAX_INDEX_FIELDS], *at_least, *at_most, *starts_with;
  int point_count;
  uint32_t fixed;    /* a bit for each field that has a single key within the bounds */
  bool exact;        /* whether every key within the bounds belongs to a matching record */
  bool need_a_value; /* whether they exclude a record that lacks all the fields */
} pl_db_bounds;

/* Every match has a key within the bounds. `same_collation` says whether the index's text keys may be used.
 */
void pl_db_bounds_find(pl_db_bounds *bounds, const pl_db_index *index, const pl_db_conditions *conditions,
                       bool same_collation);

static inline bool pl_db_bounds_have_range(const pl_db_bounds *bounds) {
  return bounds->at_least || bounds->at_most || bounds->starts_with;
}

/* False if there is no memory. */
bool pl_db_bounds_to_ranges(const pl_db_bounds *bounds, int32_t collection, const pl_collator *collator,
                            pl_db_ranges *ranges);

#endif
