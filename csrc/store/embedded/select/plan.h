/* Chooses how to find a filter's matches, in a sort's order. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_PLAN_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_PLAN_H

#include "store/embedded/operation_context.h"

typedef struct {
  const pl_db_index *index; /* NULL to read every record; for an $or, that of its first clause */
  bool backward;
  bool exact;   /* every record of the scan matches, so no matcher is needed */
  bool repeats; /* the scan may give a record more than once */
  bool sorted;  /* the scan is already in the sort's order */
  /* The sort's first field, if the scan is in the order of that field. */
  const pl_db_index_field *leading;
} pl_db_plan;

/* Fills `ranges` if it chooses an index. The choice does not depend on skip or limit, so all pages of a query
 * order ties in the same way. */
bool pl_db_plan_choose(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                       pl_value filter, pl_value sort, pl_value hint, pl_db_ranges *ranges);

/* The same for one clause of an $or, whose own $or is left to the matcher. */
bool pl_db_plan_clause(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                       pl_value clause, pl_db_ranges *ranges);

/* Whether the index's text keys are those of the operation's collation. */
bool pl_db_has_collation_of(const pl_db_operation *operation, const pl_db_index *index);

#endif
