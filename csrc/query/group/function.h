/* Any accumulator, as $group, the bucket stages and $setWindowFields use it. */
#ifndef PLUMAGE_QUERY_GROUP_FUNCTION_H
#define PLUMAGE_QUERY_GROUP_FUNCTION_H

#include "query/accumulator.h"
#include "query/expression/expression.h"
#include "query/group/deviation.h"
#include "query/group/top_n.h"

typedef struct {
  const char *name;
  enum { PL_PLAIN_FUNCTION, PL_DEVIATION_FUNCTION, PL_TOP_FUNCTION } family;
  int kind; /* by family: a pl_accumulator_kind, whether it is of a sample, or a pl_top_kind */
  pl_expression *argument;
  pl_expression *n; /* NULL for $top and $bottom, which give one value and not a list */
  pl_sort_order *order;
} pl_group_function;

typedef union {
  pl_accumulator plain;
  pl_deviation deviation;
  pl_top top;
} pl_group_state;

bool pl_group_function_parse(pl_query *query, const char *name, pl_value operand,
                             pl_group_function *function);

/* `key` is the group's _id, whose fields `n` may use. */
bool pl_group_start(pl_query *query, const pl_group_function *function, pl_value key, pl_group_state *state);

/* Adds a value of function->argument. `lasting` is as for pl_accumulate. */
bool pl_group_add(pl_query *query, const pl_group_function *function, pl_group_state *state, pl_value value,
                  bool lasting);

/* The result may be in scratch memory. */
bool pl_group_result(pl_query *query, const pl_group_function *function, const pl_group_state *state,
                     pl_value *result);

/* Compiles "$path". */
bool pl_field_expression(pl_query *query, pl_path path, pl_expression **expression);

/* Compiles an expression that must be a constant, and gives its value. `what` starts the message. */
bool pl_read_constant(pl_query *query, const char *what, pl_value source, pl_value *value);

#endif
