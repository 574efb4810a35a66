#include "text/language.h"

#include <stdlib.h>

#include "base/names.h"
#include "text/stop_word_tables.h"

#define WORDS(table) table, sizeof(table) / sizeof *(table)

static const pl_language languages[] = {
    {PL_NO_LANGUAGE, "none", "none", NULL, 0},
    {PL_DANISH, "danish", "da", WORDS(DANISH)},
    {PL_DUTCH, "dutch", "nl", WORDS(DUTCH)},
    {PL_ENGLISH, "english", "en", WORDS(ENGLISH)},
    {PL_FINNISH, "finnish", "fi", WORDS(FINNISH)},
    {PL_FRENCH, "french", "fr", WORDS(FRENCH)},
    {PL_GERMAN, "german", "de", WORDS(GERMAN)},
    {PL_HUNGARIAN, "hungarian", "hu", WORDS(HUNGARIAN)},
    {PL_ITALIAN, "italian", "it", WORDS(ITALIAN)},
    {PL_NORWEGIAN, "norwegian", "nb", WORDS(NORWEGIAN)},
    {PL_PORTUGUESE, "portuguese", "pt", WORDS(PORTUGUESE)},
    {PL_ROMANIAN, "romanian", "ro", WORDS(ROMANIAN)},
    {PL_RUSSIAN, "russian", "ru", WORDS(RUSSIAN)},
    {PL_SPANISH, "spanish", "es", WORDS(SPANISH)},
    {PL_SWEDISH, "swedish", "sv", WORDS(SWEDISH)},
    {PL_TURKISH, "turkish", "tr", WORDS(TURKISH)},
};

static bool is_name(const char *known, const char *name, size_t length) {
  return strlen(known) == length && pl_equal_without_case(known, name, length);
}

const pl_language *pl_find_language(const char *name, size_t length) {
  for (size_t i = 0; i < sizeof languages / sizeof *languages; i++)
    if (is_name(languages[i].name, name, length) || is_name(languages[i].code, name, length))
      return &languages[i];
  return NULL;
}

static int compare_to_word(const void *word, const void *entry) {
  return strcmp(word, *(const char *const *)entry);
}

bool pl_is_stop_word(const pl_language *language, const char *word) {
  return language->stop_words &&
         bsearch(word, language->stop_words, language->stop_word_count, sizeof(char *), compare_to_word);
}
