/* JavaScript's regular expressions, through PCRE2, with a bound on the work of a search. */
#ifndef PLUMAGE_SCHEMA_PATTERN_H
#define PLUMAGE_SCHEMA_PATTERN_H

#include <stddef.h>

#include "base/error.h"

typedef struct pl_pattern pl_pattern;

typedef enum { PL_PATTERN_MISSED, PL_PATTERN_FOUND, PL_PATTERN_CUT_OFF } pl_pattern_result;

/* False, with the error to raise, in a build without PCRE2. */
bool pl_pattern_is_built(pl_error *error);

/* NULL on failure. */
pl_pattern *pl_pattern_compile(const char *source, size_t length, pl_error *error);
void pl_pattern_free(pl_pattern *pattern);

/* Sets `steps` to the work done, which is at most in proportion to the length. */
pl_pattern_result pl_pattern_search(pl_pattern *pattern, const char *text, size_t length, int64_t *steps);

#endif
