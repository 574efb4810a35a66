/* The query engine: MongoDB 6.0's filters, sorts, projections, updates and pipelines, on BSON views.
 * It gives MongoDB's answer, or fails with PL_NOT_IMPLEMENTED. What MongoDB refuses is PL_BAD_REQUEST.
 *
 * A pl_query is the context of one operation, and owns all that is compiled or opened in it:
 *
 *   pl_query query = {.collator = collator, .error = error};
 *   pl_matcher *matcher = pl_matcher_compile(&query, filter);
 *   bool matches, ok = matcher && pl_matcher_test(matcher, document, &matches);
 *   pl_query_close(&query);
 *
 * Until it is closed it must not move, and the BSON that was compiled in it must stay as it is.
 * One thread uses it at a time. After a failure it may only be closed. */
#ifndef PLUMAGE_QUERY_QUERY_H
#define PLUMAGE_QUERY_QUERY_H

#include "base/error.h"
#include "query/arena.h"
#include "query/value/collation.h"

/* Whether the documents at this point of a query have a textScore. */
typedef enum { PL_UNSCORED, PL_SCORED, PL_SCORE_UNSUPPORTED } pl_scoring;

typedef struct {
  uint8_t bytes[8]; /* a BSON double */
} pl_score;

typedef struct {
  const pl_collator *collator; /* borrowed; NULL for byte order */
  pl_error *error;             /* where failures go; it may be pointed elsewhere between calls */
  /* Optional. Called now and then during long work. To cancel the work, it fills the error and returns
   * false. */
  bool (*keep_going)(void *owner, pl_error *error);
  void *owner; /* passed to keep_going and to the openers of sources */

  /* The rest is the engine's own, and starts as zeroes. */
  pl_arena arena;   /* lasts until the close */
  pl_arena scratch; /* temporary memory: code that allocates here rewinds it afterwards */
  pl_buffer stack;  /* values under construction */
  struct pl_cleanup *cleanups;
  struct pl_variable *variables; /* those in scope while compiling, innermost first */
  size_t outer_references;       /* counts uses of $$NOW and of a $lookup's variables */
  size_t document_references;    /* counts uses of a field or of $$ROOT */
  size_t work;                   /* done since keep_going was asked */
  size_t stages, lookups;        /* counted over this pipeline and those that enclose it */
  pl_scoring scoring;            /* while compiling */
  pl_score text_score;           /* of the document that a source or a sorter gave last */
  bool is_inner;                 /* it runs for one document of another query, as in $lookup */
  int depth;
  bool unreachable; /* compiling a branch that can never be evaluated */
  int64_t now;
  struct pl_zone *zones; /* the time zones that have been used */
  uint64_t random;       /* the state of the random numbers */
} pl_query;

/* Frees all that the query owns, and closes its pipelines' sources. It can then be used afresh. */
void pl_query_close(pl_query *query);

/* Opens the collator that `collation`, MongoDB's { locale, strength, ... }, asks for; the caller closes it.
 * *collator is NULL if `collation` is missing or { locale: "simple" }. For any other, a NULL `factory`
 * fails with PL_NEEDS_COLLATION. */
bool pl_collator_open(const pl_collator_factory *factory, pl_value collation, pl_collator **collator,
                      pl_error *error);

#endif
