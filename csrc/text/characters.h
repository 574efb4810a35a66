/* Delimiters, case and diacritics, by the version of Unicode that MongoDB's text indexes use. */
#ifndef PLUMAGE_TEXT_CHARACTERS_H
#define PLUMAGE_TEXT_CHARACTERS_H

#include "text/language.h"

/* Reads one character, and moves past it. A byte that is not UTF-8 reads as U+FFFD. */
uint32_t pl_next_character(const char **at, const char *end);
void pl_add_character(pl_buffer *out, uint32_t character);

/* Whether the character separates words. */
bool pl_is_delimiter(const pl_language *language, uint32_t character);

/* Adds the text without its case and its diacritics, unless `flags` keeps them, and then a NUL. */
void pl_fold_text(const pl_language *language, const char *text, size_t length, unsigned flags,
                  pl_buffer *out);

#endif
