/* Aggregation. Documents are pulled through the stages one at a time; only $sort and $group hold any. */
#ifndef PLUMAGE_QUERY_PIPELINE_H
#define PLUMAGE_QUERY_PIPELINE_H

#include "query/query.h"

/* A stream of documents. The store extends this. */
typedef struct pl_source pl_source;
struct pl_source {
  /* Gives a missing value after the last. A document must stay valid until the next call on this source,
   * whatever other sources are opened and read meanwhile. */
  bool (*next)(pl_source *self, pl_value *document, pl_error *error);
  void (*close)(pl_source *self);
};

/* A find that the source must answer exactly, under the pipeline's collator. It is valid until the source
 * closes. */
typedef struct {
  const char *collection; /* one that does not exist is empty */
  pl_value filter, sort;  /* either may be missing */
  int64_t skip, limit;    /* a limit of 0 is none */
  pl_score *text_score;   /* if the filter has $text: where to put the score of each document, or NULL */
} pl_source_request;

/* Opens a source. `owner` is the query's. $lookup opens one for each document, while the outer ones are still
 * open and perhaps on the same collection, so each source compiles its request in a pl_query of its own. */
typedef pl_source *(*pl_source_opener)(void *owner, const pl_source_request *request, pl_error *error);

typedef struct pl_pipeline pl_pipeline;

/* Checks all of `stages`, an array. Sources are opened only inside pl_pipeline_next, and are closed there or
 * by pl_query_close. Leading $match, $sort, $skip and $limit stages become the first one's request.
 * NULL on failure. */
pl_pipeline *pl_pipeline_compile(pl_query *query, pl_value stages, const char *collection,
                                 pl_source_opener open);

/* The last stage, if it is $out or $merge, which the store carries out; otherwise a missing value. */
pl_value pl_pipeline_output(const pl_pipeline *pipeline);

/* Gives a missing value after the last. A document is valid until the next call. */
bool pl_pipeline_next(pl_pipeline *pipeline, pl_value *document);

#endif
