/* MongoDB's order of values. */
#ifndef PLUMAGE_QUERY_VALUE_COMPARE_H
#define PLUMAGE_QUERY_VALUE_COMPARE_H

#include "query/value/collation.h"

/* Values of different ranks order by rank. All numbers share one, strings share one with symbols, and a
 * missing value shares one with undefined. From 0 for MinKey to 16 for MaxKey. */
int pl_type_rank(pl_type type);

static inline bool pl_is_number(pl_value value) {
  return value.type == PL_INT32 || value.type == PL_DOUBLE || value.type == PL_INT64 ||
         value.type == PL_DECIMAL128;
}

bool pl_is_nan(pl_value value);

/* Negative, zero or positive. Numbers compare exactly across their types; NaN equals itself and is the
 * least of them. The collator orders strings at any depth, but not keys. */
int pl_compare(pl_value a, pl_value b, const pl_collator *collator);

#endif
