/* The values that a document is sorted by. With arrays there are several candidates: the keys that an index
 * on the sort's paths would hold. The one that sorts first is used. So paths that go through the same array
 * take their values from the same item. */
#ifndef PLUMAGE_QUERY_SORT_SORT_KEY_H
#define PLUMAGE_QUERY_SORT_SORT_KEY_H

#include "query/path/dotted.h"

enum { PL_MAX_SORT_FIELDS = 32 };

typedef struct {
  pl_query *query;
  size_t count;
  pl_path paths[PL_MAX_SORT_FIELDS]; /* `text` is NULL for the textScore */
  bool descending[PL_MAX_SORT_FIELDS];
} pl_sort_order;

bool pl_sort_order_parse(pl_query *query, pl_value sort, pl_sort_order *order);

/* Fills `key` with one value for each path. The values point into the document, or at the query's text score.
 */
bool pl_sort_key(const pl_sort_order *order, pl_value document, pl_value *key);

static inline int pl_sort_key_compare(const pl_sort_order *order, const pl_value *a, const pl_value *b) {
  for (size_t i = 0; i < order->count; i++) {
    int outcome = pl_compare(a[i], b[i], order->query->collator);
    if (outcome) return (outcome < 0) == order->descending[i] ? 1 : -1;
  }
  return 0;
}

#endif
