#ifndef PLUMAGE_BASE_NAMES_H
#define PLUMAGE_BASE_NAMES_H

#include <stdbool.h>
#include <string.h>

/* `names` ends in NULL. */
static inline bool pl_is_among(const char *name, const char *const *names) {
  while (*names && strcmp(name, *names) != 0) names++;
  return *names != NULL;
}

#endif
