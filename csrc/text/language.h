/* The languages of MongoDB's text indexes. */
#ifndef PLUMAGE_TEXT_LANGUAGE_H
#define PLUMAGE_TEXT_LANGUAGE_H

#include "text/analyzer.h"

typedef enum {
  PL_NO_LANGUAGE,
  PL_DANISH,
  PL_DUTCH,
  PL_ENGLISH,
  PL_FINNISH,
  PL_FRENCH,
  PL_GERMAN,
  PL_HUNGARIAN,
  PL_ITALIAN,
  PL_NORWEGIAN,
  PL_PORTUGUESE,
  PL_ROMANIAN,
  PL_RUSSIAN,
  PL_SPANISH,
  PL_SWEDISH,
  PL_TURKISH
} pl_language_id;

struct pl_language {
  pl_language_id id;
  const char *name, *code; /* the name is also libstemmer's */
  const char *const *stop_words;
  size_t stop_word_count;
};

const pl_language *pl_find_language(const char *name, size_t length);

/* `word` is in small letters. */
bool pl_is_stop_word(const pl_language *language, const char *word);

#endif
