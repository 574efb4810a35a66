/* The engine's part in a text search. A store answers $text from its index, so the engine only takes it out
 * of a filter, and carries each document's score to { $meta: "textScore" }. */
#ifndef PLUMAGE_QUERY_TEXT_SEARCH_H
#define PLUMAGE_QUERY_TEXT_SEARCH_H

#include "query/query.h"

/* Whether the filter has $text, at its top or under $and, $or or $nor. */
bool pl_has_text_search(pl_value filter);

/* Gives the checked operand of the filter's $text, or a missing value, and the filter without it. */
bool pl_split_text_search(pl_query *query, pl_value filter, pl_value *search, pl_value *rest);

/* Whether the filter is empty, apart from the empty clauses of $and that a split may leave. */
bool pl_matches_everything(pl_value filter);

/* Whether the value is exactly { $meta: "textScore" }. */
bool pl_is_text_score(pl_value value);

/* Checks the operand of a $meta, and that documents have a score here. */
bool pl_check_meta(pl_query *query, pl_value operand);

/* The current document's score. The view changes with the next document. */
static inline pl_value pl_text_score(const pl_query *query) {
  return (pl_value){query->text_score.bytes, sizeof query->text_score.bytes, PL_DOUBLE};
}

#endif
