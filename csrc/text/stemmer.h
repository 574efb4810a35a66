/* Gives MongoDB's stems, from libstemmer. One thread uses a stemmer at a time. */
#ifndef PLUMAGE_TEXT_STEMMER_H
#define PLUMAGE_TEXT_STEMMER_H

#include "text/language.h"

/* Start with only `language` set. */
typedef struct {
  const pl_language *language;
  struct sb_stemmer *snowball;
  pl_buffer replaced, restored, variant;
} pl_stemmer;

/* Replaces *word by its stem, which is valid until the next call. False if there is no memory. */
bool pl_stem(pl_stemmer *self, const char **word, size_t *length);
void pl_stemmer_close(pl_stemmer *self);

/* False for libstemmer 3 and later, whose stems differ from MongoDB's in most languages. */
bool pl_stems_are_mongodbs(void);

#endif
