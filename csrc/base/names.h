/* Lists of names, kept as one string. */
#ifndef PLUMAGE_BASE_NAMES_H
#define PLUMAGE_BASE_NAMES_H

#include <stdbool.h>

/* Whether `word` is in `words`, a list that has a space after each. */
bool pl_is_listed(const char *words, const char *word);

#endif
