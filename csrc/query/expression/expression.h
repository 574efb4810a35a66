/* The expressions of pipelines and of $expr. */
#ifndef PLUMAGE_QUERY_EXPRESSION_EXPRESSION_H
#define PLUMAGE_QUERY_EXPRESSION_EXPRESSION_H

#include "query/path/dotted.h"

typedef struct pl_expression pl_expression;

typedef struct pl_variable {
  struct pl_variable *outer;
  pl_path name;
  pl_value value;
  bool is_constant; /* its value is known while compiling, as for a $lookup's `let` */
} pl_variable;

/* Constant parts are evaluated here. As on MongoDB, an error in one fails even if there are no documents. */
bool pl_expression_compile(pl_query *query, pl_value source, pl_expression **expression);

/* The result, which may be missing, points into `root`, the source, or the query's scratch memory. */
bool pl_evaluate(pl_query *query, const pl_expression *expression, pl_value root, pl_value *result);

/* Brings a variable into scope, until query->variables is set back. NULL on failure. */
pl_variable *pl_declare(pl_query *query, pl_path name);

/* Declares a variable with a copy of `value`. */
bool pl_declare_constant(pl_query *query, pl_path name, pl_value value);

/* Declares the variables of the option `let`, which may be missing. Each may use those before it. */
bool pl_declare_constants(pl_query *query, pl_value let);

/* Calls `found` for each { $eq: ["$path", constant] } that must hold for the expression to be true. */
void pl_expression_equalities(const pl_expression *expression,
                              void (*found)(void *data, pl_path path, pl_value constant), void *data);

#endif
