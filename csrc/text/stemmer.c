/* MongoDB has a copy of libstemmer from before version 2, which changed the rules of six languages. To get
 * the older stems, the letters that those changes concern are replaced by stand-ins that version 2 treats in
 * the old way, and are put back into the stem. No rule mentions the consonant w or q, or the vowel ô or ú. */
#include "text/stemmer.h"

#include <libstemmer.h>

#include "text/characters.h"

static bool is_text(const char *at, const char *end, const char *text) {
  return (size_t)(end - at) == strlen(text) && memcmp(at, text, (size_t)(end - at)) == 0;
}

/* The old rules took whatever is not a vowel for a consonant, digits included. Two stand-ins alternate, so
 * that only a doubled character looks doubled. */
static uint32_t as_consonant(uint32_t character, uint32_t previous, uint32_t previous_stand_in) {
  if (character >= 'a' && character <= 'z' && character != 'q' && character != 'w') return character;
  return character == previous ? previous_stand_in : previous_stand_in == 'q' ? 'w' : 'q';
}

/* `at` is the rest of the word, from the character on. */
static uint32_t stand_in_for(pl_language_id language, uint32_t character, const char *at, const char *end) {
  switch (language) {
    case PL_RUSSIAN: return character == U'ё' ? 'w' : character;
    case PL_FRENCH: return character == 'H' ? 'w' : character == U'ë' || character == U'ï' ? U'ô' : character;
    case PL_HUNGARIAN: /* the old rules had õ and û by mistake for ő and ű */
      if (character == U'ő' || character == U'ű') return 'w';
      return character == U'õ' ? U'ő' : character == U'û' ? U'ű' : character;
    case PL_PORTUGUESE: /* the old rules lacked these suffixes */
      if (is_text(at, end, "logia") || is_text(at, end, "logias")) return 'w';
      return is_text(at, end, "ução") || is_text(at, end, "uções") ? U'ú' : character;
    default: return character;
  }
}

static void replace_letters(pl_stemmer *self, const char *word, const char *own_end, const char *end) {
  pl_language_id language = self->language->id;
  self->replaced.length = 0;
  for (uint32_t previous = 0, stand_in = 0; word < own_end;) {
    const char *at = word;
    uint32_t character = pl_next_character(&word, end);
    if ((language == PL_DANISH && character != U'æ' && character != U'å' && character != U'ø') ||
        (language == PL_FINNISH && character != U'ä' && character != U'ö'))
      stand_in = as_consonant(character, previous, stand_in);
    else
      stand_in = stand_in_for(language, character, at, end);
    pl_add_character(&self->replaced, stand_in);
    previous = character;
  }
  pl_buffer_add(&self->replaced, own_end, (size_t)(end - own_end));
}

static bool run_snowball(pl_stemmer *self, const char **word, size_t *length) {
  if (!self->snowball) self->snowball = sb_stemmer_new(self->language->name, "UTF_8");
  *word = self->snowball
              ? (const char *)sb_stemmer_stem(self->snowball, (const sb_symbol *)*word, (int)*length)
              : NULL;
  if (*word) *length = (size_t)sb_stemmer_length(self->snowball);
  return *word != NULL;
}

/* Only the first `own_length` bytes get stand-ins. */
static bool stem_with_stand_ins(pl_stemmer *self, const char *word, size_t length, size_t own_length) {
  const char *end = word + length;
  replace_letters(self, word, word + own_length, end);
  if (self->replaced.failed) return false;
  const char *replaced = (const char *)self->replaced.data, *replaced_end = replaced + self->replaced.length;
  const char *stem = replaced;
  length = self->replaced.length;
  if (!run_snowball(self, &stem, &length)) return false;
  self->restored.length = 0;
  for (const char *stem_end = stem + length; stem < stem_end;) {
    uint32_t character = pl_next_character(&stem, stem_end);
    uint32_t original = word < end ? pl_next_character(&word, end) : 0;
    bool is_stand_in = original && pl_next_character(&replaced, replaced_end) == character;
    pl_add_character(&self->restored, is_stand_in ? original : character);
  }
  return !self->restored.failed;
}

/* Suffixes that only the old rules shorten, if they lie in a certain region of the word. Version 2 shortens
 * `test` to its first letter in that same region, and there it makes of `twin` what the old rules made. */
static const struct {
  pl_language_id language;
  const char *suffix, *test, *twin;
} old_suffixes[] = {
    {PL_FRENCH, "guë", "gir", "gue"},          {PL_FRENCH, "guës", "gir", "gue"},
    {PL_PORTUGUESE, "logía", "ução", "logia"}, {PL_PORTUGUESE, "logías", "ução", "logia"},
    {PL_PORTUGUESE, "ución", "ução", "ução"},  {PL_PORTUGUESE, "uciones", "ução", "ução"},
};

/* Stems the first `length` bytes of the word with another suffix, which gets no stand-ins. */
static bool stem_variant(pl_stemmer *self, const char *word, size_t length, const char *suffix) {
  self->variant.length = 0;
  pl_buffer_add(&self->variant, word, length);
  pl_buffer_add_text(&self->variant, suffix);
  return !self->variant.failed &&
         stem_with_stand_ins(self, (const char *)self->variant.data, self->variant.length, length);
}

/* Leaves the stem in self->restored. */
static bool stem_by_old_rules(pl_stemmer *self, const char *word, size_t length) {
  const pl_buffer *stem = &self->restored;
  for (size_t i = 0; i < sizeof old_suffixes / sizeof *old_suffixes; i++) {
    size_t size = strlen(old_suffixes[i].suffix);
    if (old_suffixes[i].language != self->language->id || length <= size ||
        !is_text(word + length - size, word + length, old_suffixes[i].suffix))
      continue;
    if (!stem_variant(self, word, length - size, old_suffixes[i].test)) return false;
    if (stem->length > 0 && stem->data[stem->length - 1] == (uint8_t)old_suffixes[i].test[0])
      return stem_variant(self, word, length - size, old_suffixes[i].twin);
  }
  return stem_with_stand_ins(self, word, length, length);
}

bool pl_stem(pl_stemmer *self, const char **word, size_t *length) {
  switch (self->language->id) {
    case PL_NO_LANGUAGE: return true;
    case PL_DANISH:
    case PL_FINNISH:
    case PL_FRENCH:
    case PL_HUNGARIAN:
    case PL_PORTUGUESE:
    case PL_RUSSIAN:
      if (!stem_by_old_rules(self, *word, *length)) return false;
      *length = self->restored.length;
      *word = *length ? (const char *)self->restored.data : "";
      return true;
    default: return run_snowball(self, word, length);
  }
}

void pl_stemmer_close(pl_stemmer *self) {
  sb_stemmer_delete(self->snowball);
  pl_buffer_free(&self->replaced);
  pl_buffer_free(&self->restored);
  pl_buffer_free(&self->variant);
}

/* The library does not give its version, but version 3 added this stemmer. */
bool pl_stems_are_mongodbs(void) {
  for (const char **name = sb_stemmer_list(); *name; name++)
    if (strcmp(*name, "dutch_porter") == 0) return false;
  return true;
}
