/* Chooses how to find a filter's matches, in a sort's order. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_PLAN_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_PLAN_H

#include "store/embedded/operation_context.h"

typedef struct {
  const pl_db_index *index; /* NULL to read every record */
  bool backward;
  bool exact;   /* all that the scan gives matches */
  bool repeats; /* it may give a record more than once */
  bool sorted;  /* it gives them in the sort's order */
  /* If it gives them only in the order of the sort's first field: that field. */
  const pl_db_index_field *leading;
} pl_db_plan;

/* Fills `ranges` if it chooses an index. Neither skip nor limit has a say, so the pages of a query agree on
 * the order of ties. */
bool pl_db_plan_choose(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                       pl_value filter, pl_value sort, pl_value hint, pl_db_ranges *ranges);

#endif
