/* The query engine: MongoDB 6.0's filters, sorts, projections, updates and pipelines, on BSON views.
 * It gives MongoDB's answer, or fails with PL_NOT_IMPLEMENTED. What MongoDB refuses is PL_BAD_REQUEST.
 *
 * A pl_query is the setting of one operation, and owns all that is compiled or opened in it:
 *
 *   pl_query query = {.collator = collator, .error = error};
 *   pl_matcher *matcher = pl_matcher_compile(&query, filter);
 *   bool matches, ok = matcher && pl_matcher_test(matcher, document, &matches);
 *   pl_query_close(&query);
 *
 * Until it is closed it must not move, and the BSON that was compiled in it must stay as it is.
 * One thread uses it at a time. After a failure it is good only for closing. */
#ifndef PLUMAGE_QUERY_QUERY_H
#define PLUMAGE_QUERY_QUERY_H

#include "base/error.h"
#include "query/arena.h"
#include "query/value/collation.h"

typedef struct {
  const pl_collator *collator; /* borrowed; NULL for byte order */
  pl_error *error;             /* where failures go; it may be pointed elsewhere between calls */
  /* Optional. Asked now and then during long work; to stop that, it fills the error and returns false. */
  bool (*keep_going)(void *host, pl_error *error);
  void *host;

  /* The rest is the engine's own, and starts as zeroes. */
  pl_arena arena;   /* lasts until the close */
  pl_arena scratch; /* for one document: whoever takes from it rewinds it */
  pl_buffer stack;  /* values under construction */
  struct pl_cleanup *cleanups;
  struct pl_variable *variables; /* those in scope while compiling, innermost first */
  size_t outer_references;       /* counts uses of variables that only this query knows */
  size_t work;                   /* done since keep_going was asked */
  size_t stages, lookups;        /* how many there are, in this pipeline and around it */
  int depth;
  bool unreachable; /* what is being compiled will never be evaluated */
  int64_t now;
} pl_query;

/* Frees all that the query owns, and closes its pipelines' sources. It can then be used afresh. */
void pl_query_close(pl_query *query);

/* Opens the collator that `collation`, MongoDB's { locale, strength, ... }, asks for; the caller closes it.
 * *collator is NULL if `collation` is missing or { locale: "simple" }. For any other, a NULL `factory`
 * fails with PL_NEEDS_COLLATION. */
bool pl_collator_open(const pl_collator_factory *factory, pl_value collation, pl_collator **collator,
                      pl_error *error);

#endif
