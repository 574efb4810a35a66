/* Answers an $or from indexes: the ranges of each clause, read one after another. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_UNION_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_UNION_H

#include "store/embedded/select/plan.h"

/* Plans each of the clauses, an array. If an index narrows every one, *chain is their ranges, which the
 * caller frees, and `plan` has the first one's index. Otherwise *chain is NULL. */
bool pl_db_plan_union(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                      pl_value clauses, pl_db_ranges **chain);

#endif
