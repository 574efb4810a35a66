/* A compiled projection is a tree of fields. Finds, $project, $addFields and $unset all use it. */
#ifndef PLUMAGE_QUERY_PROJECTION_TREE_H
#define PLUMAGE_QUERY_PROJECTION_TREE_H

#include "query/expression/expression.h"
#include "query/projection.h"
#include "query/value/map.h"

/* The $slice of a find. A negative `skip` counts from the end. */
typedef struct {
  bool is_set;
  int64_t skip, count;
} pl_slice;

/* A field with neither children nor an expression is simply included, or excluded. */
typedef struct {
  pl_map children; /* of pl_projection_node, by name */
  pl_expression *expression;
  pl_slice slice;
  bool computes; /* this field or one inside it has an expression */
  bool written;  /* already written to the current output document */
} pl_projection_node;

typedef enum { PL_INCLUDING = 1, PL_EXCLUDING, PL_ADDING } pl_projection_mode;

struct pl_projection {
  pl_query *query;
  pl_projection_mode mode;
  pl_projection_node root;
  bool feeds_stages;    /* its output goes to later stages that may look into arrays */
  bool in_nested_array; /* within an array that is an item of another, where $slice does not reach */
  pl_buffer *out;
  pl_value document; /* the one being projected */
};

/* Each takes the operand of its stage. NULL on failure. */
pl_projection *pl_project_compile(pl_query *query, pl_value fields);
pl_projection *pl_add_fields_compile(pl_query *query, pl_value fields);
pl_projection *pl_unset_compile(pl_query *query, pl_value paths);

/* False if `source` is not a $slice of numbers, and so is to be read as an expression. */
bool pl_slice_parse(pl_value source, pl_slice *slice);
void pl_slice_write(pl_buffer *out, const pl_slice *slice, pl_value array);

/* An expression for the list of the first item of the field that matches { $elemMatch }; missing if none
 * does. */
bool pl_elem_match_compile(pl_query *query, pl_path name, pl_value source, pl_expression **expression);

#endif
