#include "text/analyzer.h"

#include "text/characters.h"
#include "text/stemmer.h"

/* libstemmer moves the rest of a word each time that it replaces an accented letter, which could take hours
 * for a word of megabytes. */
enum { MAX_ACCENTED_WORD_SIZE = 16 * 1024 };

typedef struct {
  pl_stemmer stemmer;
  unsigned flags;
  pl_buffer lower_case, *out;
} term_writer;

/* Diacritics go last, because the stop words and the stemmers have them. False if there is no memory. */
static bool add_term(term_writer *self, const char *word, size_t length) {
  const pl_language *language = self->stemmer.language;
  self->lower_case.length = 0;
  pl_fold_text(language, word, length, PL_KEEP_DIACRITICS, &self->lower_case);
  if (self->lower_case.failed) return false;
  const char *lower_case = (const char *)self->lower_case.data;
  if (!(self->flags & PL_KEEP_STOP_WORDS) && pl_is_stop_word(language, lower_case)) return true;
  if (!(self->flags & PL_KEEP_CASE)) word = lower_case, length = self->lower_case.length - 1;
  if (!pl_stem(&self->stemmer, &word, &length)) return false;
  pl_fold_text(language, word, length, self->flags | PL_KEEP_CASE, self->out);
  return !self->out->failed;
}

static bool add_terms(const pl_language *language, const char *text, unsigned flags, pl_buffer *out,
                      pl_error *error) {
  term_writer self = {.stemmer.language = language, .flags = flags, .out = out};
  bool ok = true;
  for (const char *at = text, *end = text + strlen(text); ok && at < end;) {
    const char *word = at, *word_end = at;
    size_t characters = 0;
    for (; at < end && !pl_is_delimiter(language, pl_next_character(&at, end)); characters++) word_end = at;
    size_t length = (size_t)(word_end - word);
    if (length > MAX_ACCENTED_WORD_SIZE && length > characters && language->id != PL_NO_LANGUAGE)
      ok = pl_fail(error, PL_NOT_IMPLEMENTED,
                   "The embedded store does not stem a word of more than %d KiB, unless it is ASCII",
                   MAX_ACCENTED_WORD_SIZE >> 10);
    else if (length)
      ok = add_term(&self, word, length) || pl_fail_memory(error);
  }
  pl_stemmer_close(&self.stemmer);
  pl_buffer_free(&self.lower_case);
  return ok;
}

static bool check_library(pl_error *error) {
  return pl_stems_are_mongodbs() ||
         pl_fail(error, PL_NOT_IMPLEMENTED,
                 "A text index needs version 2 of libstemmer, for MongoDB's stems");
}

static void add_folded(const pl_language *language, const char *text, unsigned flags, pl_buffer *out) {
  pl_fold_text(language, text, strlen(text), flags, out);
}

const pl_text_analyzer pl_snowball_analyzer = {check_library, pl_find_language, add_terms, add_folded};
