#include "text/characters.h"

#include <stdlib.h>

#include "base/utf8.h"
#include "text/character_tables.h"

enum { CAPITAL_I_WITH_DOT = 0x130, SMALL_DOTLESS_I = 0x131, REPLACEMENT_CHARACTER = 0xFFFD };

uint32_t pl_next_character(const char **at, const char *end) {
  if ((uint8_t) * *at < 0x80) return (uint8_t) * (*at)++;
  size_t width = pl_utf8_width(*at, (size_t)(end - *at));
  uint32_t character = (uint8_t) * (*at)++ & 0x7FU >> width;
  if (!width) return REPLACEMENT_CHARACTER;
  while (--width) character = character << 6 | ((uint8_t) * (*at)++ & 0x3FU);
  return character;
}

void pl_add_character(pl_buffer *out, uint32_t character) {
  char bytes[4];
  if (character < 0x80)
    pl_buffer_add_byte(out, (uint8_t)character);
  else
    pl_buffer_add(out, bytes, pl_utf8_encode(character, bytes));
}

static int compare_to_run(const void *key, const void *entry) {
  uint32_t character = *(const uint32_t *)key;
  const pl_character_run *run = entry;
  return character < run->first ? -1 : character > run->last;
}

static const pl_character_run *find_run(uint32_t character, const pl_character_run *table, size_t size) {
  const pl_character_run *run = bsearch(&character, table, size / sizeof *run, sizeof *run, compare_to_run);
  return run && (character - run->first) % run->step == 0 ? run : NULL;
}

static bool is_ascii_letter(uint32_t character) {
  return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

bool pl_is_delimiter(const pl_language *language, uint32_t character) {
  if (is_ascii_letter(character)) return false;
  if (character == '\'') return language->id != PL_ENGLISH;
  return find_run(character, DELIMITERS, sizeof DELIMITERS) != NULL;
}

static uint32_t without_case(const pl_language *language, uint32_t character) {
  if (language->id == PL_TURKISH && character == 'I') return SMALL_DOTLESS_I;
  if (language->id == PL_TURKISH && character == CAPITAL_I_WITH_DOT) return 'i';
  if (is_ascii_letter(character)) return character | 0x20;
  const pl_character_run *run = character < 0x80 ? NULL : find_run(character, FOLDED, sizeof FOLDED);
  return run ? character + (uint32_t)run->value : character;
}

/* 0 for a character that is only a diacritic. */
static uint32_t without_diacritics(uint32_t character) {
  const pl_character_run *run = character < STRIPPED[0].first || is_ascii_letter(character)
                                    ? NULL
                                    : find_run(character, STRIPPED, sizeof STRIPPED);
  return run ? (uint32_t)run->value : character;
}

void pl_fold_text(const pl_language *language, const char *text, size_t length, unsigned flags,
                  pl_buffer *out) {
  for (const char *end = text + length; text < end;) {
    uint32_t character = pl_next_character(&text, end);
    if (!(flags & PL_KEEP_CASE)) character = without_case(language, character);
    if (!(flags & PL_KEEP_DIACRITICS)) character = without_diacritics(character);
    if (character) pl_add_character(out, character);
  }
  pl_buffer_add_byte(out, 0);
}
