/* Builds a document or an array in the query's scratch memory. Builders nest: one may be started and
 * finished between two steps of another. */
#ifndef PLUMAGE_QUERY_VALUE_BUILDER_H
#define PLUMAGE_QUERY_VALUE_BUILDER_H

#include "query/engine.h"

typedef struct {
  pl_query *query;
  pl_type type;
  size_t start, count;
} pl_builder;

pl_builder pl_build(pl_query *query, pl_type type);

/* Both leave out a missing value. */
bool pl_build_item(pl_builder *array, pl_value value);
bool pl_build_field(pl_builder *document, const char *name, size_t length, pl_value value);

bool pl_build_finish(pl_builder *builder, pl_value *result);

/* A string of `length` bytes in scratch memory, for the caller to fill. NULL on failure. */
char *pl_build_string(pl_query *query, size_t length, pl_value *result);

#endif
