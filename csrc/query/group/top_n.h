/* Keeps the n least or greatest of a stream of values: the state of $topN, $firstN, $minN and their kin. */
#ifndef PLUMAGE_QUERY_GROUP_TOP_N_H
#define PLUMAGE_QUERY_GROUP_TOP_N_H

#include "query/sort/sort_key.h"

typedef enum { PL_FIRST_N, PL_LAST_N, PL_MIN_N, PL_MAX_N, PL_TOP_N, PL_BOTTOM_N } pl_top_kind;

/* The caller sets the first four, and the rest starts as zeroes. */
typedef struct {
  pl_top_kind kind;
  int64_t n;
  const pl_sort_order *order; /* for PL_TOP_N and PL_BOTTOM_N */
  bool takes_ties;            /* a value displaces an earlier one that equals it */
  void **items;
  size_t count, capacity;
  int64_t arrivals;
} pl_top;

/* Checks the `n` of the operator `name`. */
bool pl_read_n(pl_query *query, const char *name, pl_value value, int64_t *n);

/* With an order, `value` is the array [key..., output]. `lasting` is as for pl_accumulate. */
bool pl_top_add(pl_query *query, pl_top *top, pl_value value, bool lasting);

/* An array in scratch memory. More may be added afterwards. */
bool pl_top_result(pl_query *query, const pl_top *top, pl_value *result);

#endif
