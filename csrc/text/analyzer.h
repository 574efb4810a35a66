/* Turns text into the terms that a text index holds, as MongoDB does. This is an optional module, because it
 * needs libstemmer, so it is called only through these function pointers. Each text ends at its first NUL. */
#ifndef PLUMAGE_TEXT_ANALYZER_H
#define PLUMAGE_TEXT_ANALYZER_H

#include "base/buffer.h"
#include "base/error.h"

typedef struct pl_language pl_language;

/* Without these, text is folded to small letters without diacritics, and stop words are dropped. */
enum { PL_KEEP_CASE = 1, PL_KEEP_DIACRITICS = 2, PL_KEEP_STOP_WORDS = 4 };

typedef struct pl_text_analyzer {
  /* Fails if the installed libstemmer would give other stems than MongoDB. */
  bool (*check_library)(pl_error *error);
  /* By name or by two-letter code, in any case. NULL if MongoDB has no such language. */
  const pl_language *(*find_language)(const char *name, size_t length);
  /* Adds the stem of each word, with a NUL after it. */
  bool (*add_terms)(const pl_language *language, const char *text, unsigned flags, pl_buffer *out,
                    pl_error *error);
  /* Adds the whole text, folded for comparing phrases, with a NUL after it. */
  void (*add_folded)(const pl_language *language, const char *text, unsigned flags, pl_buffer *out);
} pl_text_analyzer;

extern PL_EXPORT const pl_text_analyzer pl_snowball_analyzer;

#endif
