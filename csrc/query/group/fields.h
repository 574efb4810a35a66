/* The accumulated fields of $group, $bucket and $bucketAuto. A row holds one group's state for each. */
#ifndef PLUMAGE_QUERY_GROUP_FIELDS_H
#define PLUMAGE_QUERY_GROUP_FIELDS_H

#include "query/group/function.h"

typedef struct {
  pl_query *query;
  size_t count;
  pl_path *names;
  pl_group_function *functions;
} pl_group_fields;

/* Leaves out the field _id. If `source` is missing, the one field is `count`. */
bool pl_group_fields_parse(pl_query *query, const char *stage, pl_value source, pl_group_fields *fields);

/* In the query's arena. `key` is as for pl_group_start. NULL on failure. */
pl_group_state *pl_group_row_create(const pl_group_fields *fields, pl_value key);
bool pl_group_row_add(const pl_group_fields *fields, pl_group_state *row, pl_value document);

/* The group's document, in scratch memory. */
bool pl_group_row_result(const pl_group_fields *fields, const pl_group_state *row, pl_value id,
                         pl_value *document);

#endif
