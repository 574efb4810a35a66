/* What every part of a query may hold: the operators that the service allows, and numbers. */
#ifndef PLUMAGE_ADAPTER_QUERY_TERMS_H
#define PLUMAGE_ADAPTER_QUERY_TERMS_H

#include "adapter/planned_operation.h"

#define PL_STANDARD_OPERATORS "$in $nin $lt $lte $gt $gte $ne $or $and "

/* Fails if the key, or one at any depth in the value, is an operator that the service does not allow. */
bool pl_check_operators(pl_operation *operation, const char *key, pl_value value);

/* A whole number, or text that spells one, as every number in a URL is. */
bool pl_read_integer(pl_value value, int64_t *integer);

#endif
