#include "store/embedded/select/union.h"

#include "bson/reader.h"

enum { MAX_CLAUSES = 4096 };

bool pl_db_plan_union(pl_db_plan *plan, pl_db_operation *operation, const pl_db_collection *collection,
                      pl_value clauses, pl_db_ranges **chain) {
  *plan = (pl_db_plan){.exact = true, .repeats = true};
  *chain = NULL;
  bool ok = true, indexed = pl_count(clauses) <= MAX_CLAUSES;
  pl_db_ranges **end = chain;
  for (pl_reader clause = pl_read(clauses); indexed && pl_next(&clause);) {
    pl_db_plan part;
    pl_db_ranges *ranges = *end = pl_db_ranges_new();
    ok = (ranges || pl_fail_memory(operation->query.error)) && pl_db_work(operation, PL_DB_SEEK_WORK) &&
         pl_db_plan_clause(&part, operation, collection, clause.value, ranges);
    indexed = ok && part.index;
    if (!indexed) break;
    memcpy(ranges->stamp, part.index->stamp, sizeof ranges->stamp);
    end = &ranges->next;
    plan->exact &= part.exact;
    if (!plan->index) plan->index = part.index;
  }
  if (!indexed) {
    pl_db_ranges_free(*chain);
    *chain = NULL;
  }
  return ok;
}
