/* Arithmetic on two numbers of any types. */
#ifndef PLUMAGE_QUERY_VALUE_ARITHMETIC_H
#define PLUMAGE_QUERY_VALUE_ARITHMETIC_H

#include "query/value/numeric.h"

/* Adds, subtracts, multiplies or divides, into scratch memory. The result has the wider of the two types. An
 * integer that outgrows its type takes the next: int32, int64, double. A quotient is never an integer. */
bool pl_calculate(pl_query *query, pl_math operation, pl_value a, pl_value b, pl_value *result);

#endif
