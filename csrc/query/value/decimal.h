/* Numbers as decimal digits: the common form in which a decimal128 is compared with other numeric types. */
#ifndef PLUMAGE_QUERY_VALUE_DECIMAL_H
#define PLUMAGE_QUERY_VALUE_DECIMAL_H

#include "bson/decimal128.h"

/* Converts any number. For a double it keeps 34 digits, then a 1 if any later digit is not 0, which is enough
 * to compare it exactly with a decimal128. */
pl_decimal pl_decimal_of(pl_value number);

/* The nearest double. */
double pl_decimal_to_double(const pl_decimal *decimal);

/* Neither may be NaN. */
int pl_decimal_compare(const pl_decimal *a, const pl_decimal *b);

/* Drops the fraction, and says whether there was none. False if an int64 does not hold the rest. */
bool pl_decimal_truncate(const pl_decimal *decimal, int64_t *integer, bool *was_whole);

#endif
