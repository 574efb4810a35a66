#include "base/names.h"

#include <string.h>

bool pl_is_listed(const char *words, const char *word) {
  size_t length = strlen(word);
  for (const char *end; (end = strchr(words, ' ')); words = end + 1)
    if ((size_t)(end - words) == length && memcmp(words, word, length) == 0) return true;
  return false;
}
