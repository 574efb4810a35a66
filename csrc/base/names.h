/* Comparing names. */
#ifndef PLUMAGE_BASE_NAMES_H
#define PLUMAGE_BASE_NAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whether `word` is in `words`, a list that has a space after each. */
bool pl_is_listed(const char *words, const char *word);

/* Whether two strings agree in their first `most` bytes, or with SIZE_MAX in all, apart from the case of
 * ASCII letters. Unlike strncasecmp, it does not follow the locale. */
bool pl_equal_without_case(const char *a, const char *b, size_t most);

#endif
