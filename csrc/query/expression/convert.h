/* The failures that an `onError` argument catches. */
#ifndef PLUMAGE_QUERY_EXPRESSION_CONVERT_H
#define PLUMAGE_QUERY_EXPRESSION_CONVERT_H

#include "query/expression/operator.h"

enum { PL_CONVERSION_FAILURE = 241 }; /* MongoDB's code */

#define pl_fail_conversion(query, ...)                                                                       \
  ((void)pl_refuse(query, __VA_ARGS__), (query)->error->code = PL_CONVERSION_FAILURE, false)

/* After a failure: if it was a conversion's and the argument `on_error` was given, gives that instead. */
bool pl_recover(const pl_operator_call *call, size_t on_error);

/* Gives the argument `index`, or null if it was left out. */
bool pl_give_argument_or_null(const pl_operator_call *call, size_t index);

#endif
