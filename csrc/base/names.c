#include "base/names.h"

#include <string.h>

bool pl_is_listed(const char *words, const char *word) {
  size_t length = strlen(word);
  for (const char *end; (end = strchr(words, ' ')); words = end + 1)
    if ((size_t)(end - words) == length && memcmp(words, word, length) == 0) return true;
  return false;
}

static int lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool pl_equal_without_case(const char *a, const char *b, size_t most) {
  for (size_t i = 0; i < most && (a[i] || b[i]); i++)
    if (lower(a[i]) != lower(b[i])) return false;
  return true;
}
