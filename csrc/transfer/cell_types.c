#include "transfer/cell_types.h"

#include <float.h>
#include <stdio.h>

#include "base/number.h"
#include "bson/object_id.h"
#include "bson/writer.h"

enum { LONGEST_NUMBER = 400 };

/* A number on its way to the form that C reads. */
typedef struct {
  const char *at, *end;
  size_t length;
  char text[LONGEST_NUMBER];
} copier;

static bool is_digit(char byte) {
  return byte >= '0' && byte <= '9';
}

static bool skip(copier *self, const char *word) {
  size_t length = strlen(word);
  return (size_t)(self->end - self->at) >= length && memcmp(self->at, word, length) == 0 &&
         (self->at += length, true);
}

static bool copy(copier *self, const char *word, char as) {
  return skip(self, word) && (self->text[self->length++] = as, true);
}

static size_t copy_digits(copier *self) {
  size_t count = 0;
  for (; self->at < self->end && is_digit(*self->at); count++) self->text[self->length++] = *self->at++;
  return count;
}

/* Thousands are set apart by the other mark, an apostrophe, or a space, which may be a no-break one. */
static bool copy_thousands(copier *self, const char *mark) {
  while (skip(self, mark) || skip(self, "'") || skip(self, " ") || skip(self, "\xC2\xA0") ||
         skip(self, "\xE2\x80\xAF"))
    if (copy_digits(self) != 3) return false;
  return true;
}

/* Whether the double gives back the digits of the text, which are those before any exponent. */
static bool keeps_digits(const char *text, size_t length, double number) {
  char digits[LONGEST_NUMBER], printed[PL_NUMBER_SIZE];
  int count = 0;
  for (size_t i = 0; i < length; i++)
    if (is_digit(text[i]) && (count > 0 || text[i] != '0')) digits[count++] = text[i];
  while (count > 0 && digits[count - 1] == '0') count--;
  if (count <= DBL_DIG) return count == 0 || isnormal(number);
  if (count > DBL_DECIMAL_DIG) return false;
  snprintf(printed, sizeof printed, "%.*e", count - 1, fabs(number));
  return printed[0] == digits[0] &&
         memcmp(strchr(printed, 'e') - (count - 1), digits + 1, (size_t)count - 1) == 0;
}

static pl_value number_of(const char *text, size_t length, pl_cell_type type, bool any, uint8_t *storage) {
  const pl_value none = {0};
  if (length > LONGEST_NUMBER) return none;
  copier self;
  self.at = text, self.end = text + length, self.length = 0;
  bool negative = copy(&self, "-", '-') || copy(&self, "\xE2\x88\x92", '-'); /* or Unicode's minus */
  if (any && !negative) skip(&self, "+");
  bool starts_with_zero = self.at < self.end && *self.at == '0';
  size_t whole = copy_digits(&self);
  if (starts_with_zero && whole > 1 && !any) return none;
  if (type != PL_CELL_NUMBER && whole >= 1 && whole <= 3 && !starts_with_zero &&
      !copy_thousands(&self, type == PL_CELL_WITH_COMMA ? "." : ","))
    return none;
  bool has_fraction = copy(&self, type == PL_CELL_WITH_COMMA ? "," : ".", '.');
  if ((has_fraction ? copy_digits(&self) : whole) == 0) return none;
  size_t digits_end = self.length;
  bool has_exponent = copy(&self, "e", 'e') || copy(&self, "E", 'e');
  if (has_exponent) {
    bool has_sign = copy(&self, "-", '-') || copy(&self, "+", '+');
    /* 12E3 is more often a code than a number. */
    if (copy_digits(&self) == 0 || !(any || has_sign || has_fraction)) return none;
  }
  if (self.at != self.end) return none;

  int64_t integer;
  if (pl_parse_integer(self.text, self.length, &integer))
    return negative && integer == 0 && !any ? none : pl_integer_value(integer, storage);
  double number;
  if (!pl_parse_double(self.text, self.length, &number) || !isfinite(number)) return none;
  if (!any && !((has_fraction || has_exponent) && keeps_digits(self.text, digits_end, number))) return none;
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  pl_store64(storage, bits);
  return (pl_value){storage, sizeof bits, PL_DOUBLE};
}

static bool is_word(const char *text, size_t length, const char *lower_case) {
  for (size_t i = 0; i < length; i++)
    if ((text[i] | 0x20) != lower_case[i]) return false;
  return lower_case[length] == '\0';
}

pl_value pl_cell_value(const char *text, size_t length, pl_cell_type type,
                       uint8_t storage[PL_OBJECT_ID_SIZE]) {
  switch (type) {
    case PL_CELL_TEXT: return (pl_value){0};
    case PL_CELL_OBJECT_ID: return pl_object_id_parse(text, length, storage);
    case PL_CELL_BOOLEAN:
      storage[0] = is_word(text, length, "true");
      return storage[0] || is_word(text, length, "false") ? (pl_value){storage, 1, PL_BOOLEAN}
                                                          : (pl_value){0};
    default: {
      bool any = type >= PL_CELL_ANY_NUMBER;
      return number_of(text, length, any ? type - PL_CELL_ANY_NUMBER : type, any, storage);
    }
  }
}
