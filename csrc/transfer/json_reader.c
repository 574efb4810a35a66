#include "transfer/json_reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/utf16.h"
#include "base/utf8.h"
#include "bson/writer.h"
#include "transfer/wrappers.h"

/* A $dbPointer holds an object, which holds an $oid. */
enum { WRAPPER_DEPTH = 3 };

/* A fault this near the end of a piece may only be a word, an escape or a character that was cut. */
enum { LONGEST_TOKEN = 12 };

typedef struct {
  pl_source *in;
  pl_buffer *out, *spare;
  size_t start; /* of the record */
  bool may_be_too_deep;
} parser;

static bool is_letter(char byte) {
  return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static bool expected(pl_source *in, const char *what) {
  if (in->at == in->end) return pl_refuse(in, "expected %s, but the text ends", what);
  int width = (int)pl_utf8_width(in->at, (size_t)(in->end - in->at));
  if (width == 0) return pl_refuse(in, PL_NOT_UTF8);
  if (*in->at == '\0') return pl_refuse(in, "expected %s, not a NUL", what);
  if (*in->at == '\n' || *in->at == '\r') return pl_refuse(in, "expected %s, but the line ends", what);
  while (width < LONGEST_TOKEN - 1 && is_letter(in->at[0]) && is_letter(in->at[width])) width++;
  return pl_refuse(in, "expected %s, not '%.*s'", what, width, in->at);
}

static inline void skip_space(pl_source *in) {
  for (; *in->at == ' ' || *in->at == '\n' || *in->at == '\r' || *in->at == '\t'; in->at++)
    in->line += pl_ends_line(in->at);
}

static inline bool take(pl_source *in, char wanted) {
  skip_space(in);
  return *in->at == wanted && (in->at++, true);
}

static inline bool take_word(pl_source *in, const char *word) {
  return *in->at == *word && strncmp(in->at, word, strlen(word)) == 0 && (in->at += strlen(word), true);
}

static bool take_code_unit(pl_source *in, uint32_t *unit) {
  uint8_t bytes[2];
  if (in->at[0] != '\\' || in->at[1] != 'u' || !pl_parse_hex(in->at + 2, bytes, sizeof bytes)) return false;
  in->at += 6;
  *unit = (uint32_t)bytes[0] << 8 | bytes[1];
  return true;
}

static bool add_escape(pl_source *in, pl_buffer *out) {
  static const char escaped[] = "\"\\/bfnrt", plain[] = "\"\\/\b\f\n\r\t";
  uint32_t point, low;
  if (take_code_unit(in, &point)) {
    if (pl_is_surrogate(point) && take_code_unit(in, &low)) point = pl_join_surrogates(point, low);
    if (pl_is_surrogate(point)) return pl_refuse(in, "a string has half of a surrogate pair");
    char bytes[4];
    pl_buffer_add(out, bytes, pl_utf8_encode(point, bytes));
    return true;
  }
  const char *known = *++in->at ? strchr(escaped, *in->at) : NULL;
  if (!known) return expected(in, "an escape such as \\n or \\u00e9");
  pl_buffer_add_byte(out, (uint8_t)plain[known - escaped]);
  in->at++;
  return true;
}

/* Adds the text that follows an opening quote, without a NUL. */
static bool add_text(pl_source *in, pl_buffer *out) {
  for (;;) {
    const char *at = in->at;
    for (size_t width = 1; width && (uint8_t)*at >= 0x20 && *at != '"' && *at != '\\'; at += width)
      width = (uint8_t)*at < 0x80 ? 1 : pl_utf8_width(at, (size_t)(in->end - at));
    pl_buffer_add(out, in->at, (size_t)(at - in->at));
    in->at = at;
    if (*at == '"') return in->at++, true;
    if (*at != '\\') return expected(in, "the end of the string");
    if (!add_escape(in, out)) return false;
  }
}

static bool skip_digits(pl_source *in) {
  const char *first = in->at;
  while (*in->at >= '0' && *in->at <= '9') in->at++;
  return in->at > first;
}

static bool add_number(pl_source *in, pl_buffer *out, pl_type *type) {
  const char *text = in->at;
  bool negative = take_word(in, "-");
  if (!take_word(in, "0") && !skip_digits(in)) return expected(in, "a value");
  if (take_word(in, ".") && !skip_digits(in)) return expected(in, "a digit");
  if (*in->at == 'e' || *in->at == 'E') {
    in->at += in->at[1] == '+' || in->at[1] == '-' ? 2 : 1;
    if (!skip_digits(in)) return expected(in, "a digit");
  }
  size_t length = (size_t)(in->at - text);
  int64_t integer;
  if (pl_parse_integer(text, length, &integer) && !(negative && integer == 0)) {
    uint8_t storage[8];
    pl_value value = pl_integer_value(integer, storage);
    pl_buffer_add(out, value.data, value.size);
    return *type = value.type, true;
  }
  double number;
  if (!pl_parse_double(text, length, &number) || !isfinite(number))
    return pl_refuse(in, "a number is too large for a double");
  pl_add_double(out, number);
  return *type = PL_DOUBLE, true;
}

static bool add_value(parser *self, size_t type_at, int depth);

static bool add_items(parser *self, int depth) {
  if (take(self->in, ']')) return true;
  size_t index = 0;
  do {
    size_t type_at = self->out->length;
    pl_put_index(self->out, PL_NULL, index++);
    if (!add_value(self, type_at, depth + 1)) return false;
  } while (take(self->in, ','));
  return take(self->in, ']') || expected(self->in, "',' or ']'");
}

static int compare_keys(const void *a, const void *b) {
  return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool check_keys_differ(parser *self, pl_value object) {
  self->spare->length = 0;
  for (pl_reader field = pl_read(object); pl_next(&field);)
    pl_buffer_add(self->spare, (const void *)&field.key, sizeof field.key);
  if (self->spare->failed) return false;
  const char **keys = (const char **)self->spare->data;
  size_t count = self->spare->length / sizeof *keys;
  qsort((void *)keys, count, sizeof *keys, compare_keys);
  for (size_t i = 1; i < count; i++)
    if (strcmp(keys[i - 1], keys[i]) == 0) return pl_refuse(self->in, "the key '%.80s' is repeated", keys[i]);
  return true;
}

/* What an object's keys call for, once it is complete. */
typedef struct {
  uint8_t hashes[128]; /* a bit for each hash that a key has had */
  bool may_repeat, has_dollar;
} key_notes;

static bool add_key(parser *self, key_notes *notes) {
  pl_buffer *out = self->out;
  if (!take(self->in, '"')) return expected(self->in, "a key in double quotes");
  size_t start = out->length;
  if (!add_text(self->in, out)) return false;
  pl_buffer_add_byte(out, 0);
  if (out->failed) return false;
  uint32_t hash = 0;
  const uint8_t *at = out->data + start;
  notes->has_dollar |= *at == '$';
  for (; *at; at++) hash = hash * 31 + *at;
  if (at != out->data + out->length - 1) return pl_refuse(self->in, "a key cannot hold a NUL");
  uint8_t *bits = &notes->hashes[hash / 8 % sizeof notes->hashes], bit = (uint8_t)(1 << hash % 8);
  notes->may_repeat |= (*bits & bit) != 0;
  *bits |= bit;
  return take(self->in, ':') || expected(self->in, "':'");
}

static bool add_object(parser *self, int depth, pl_type *type) {
  pl_buffer *out = self->out;
  size_t start = pl_begin(out);
  key_notes notes = {0};
  if (!take(self->in, '}')) {
    do {
      size_t type_at = out->length;
      pl_buffer_add_byte(out, PL_NULL);
      if (!add_key(self, &notes) || !add_value(self, type_at, depth + 1)) return false;
    } while (take(self->in, ','));
    if (!take(self->in, '}')) return expected(self->in, "',' or '}'");
  }
  pl_end(out, start);
  *type = PL_DOCUMENT;
  if (out->failed || (notes.may_repeat && !check_keys_differ(self, pl_written(out, start)))) return false;
  if (!notes.has_dollar || depth == 0) return true;
  self->spare->length = 0;
  if (!pl_unwrap(pl_written(out, start), self->spare, type, &self->in->error)) return false;
  if (*type == PL_DOCUMENT) return true;
  out->length = start;
  pl_buffer_add(out, self->spare->data, self->spare->length);
  return true;
}

static bool too_deep(pl_source *in) {
  return pl_refuse(in, "the record is nested more than %d deep", PL_MAX_DEPTH);
}

/* Adds the bytes of the value, and writes its type at `type_at`. */
static bool add_value(parser *self, size_t type_at, int depth) {
  pl_source *in = self->in;
  pl_buffer *out = self->out;
  pl_type type = PL_NULL;
  if (take(in, '"')) {
    size_t start = pl_begin(out);
    if (!add_text(in, out)) return false;
    pl_buffer_add_byte(out, 0);
    if (!out->failed) pl_store32(out->data + start, (uint32_t)(out->length - start - 4));
    type = PL_STRING;
  } else if (*in->at == '{' || *in->at == '[') {
    if (depth >= PL_MAX_DEPTH + WRAPPER_DEPTH) return too_deep(in);
    self->may_be_too_deep |= depth >= PL_MAX_DEPTH;
    if (*in->at++ == '[') {
      size_t start = pl_begin(out);
      if (!add_items(self, depth)) return false;
      pl_end(out, start);
      type = PL_ARRAY;
    } else if (!add_object(self, depth, &type)) {
      return false;
    }
  } else if (take_word(in, "true")) {
    pl_buffer_add_byte(out, 1), type = PL_BOOLEAN;
  } else if (take_word(in, "false")) {
    pl_buffer_add_byte(out, 0), type = PL_BOOLEAN;
  } else if (!take_word(in, "null") && !add_number(in, out, &type)) {
    return false;
  }
  if (out->failed) return false;
  out->data[type_at] = (uint8_t)type;
  if (out->length - self->start <= PL_MAX_DOCUMENT_SIZE) return true;
  in->line = in->record_line;
  return pl_refuse(in, PL_TOO_LARGE);
}

static bool is_deeper_than(pl_value value, int depth) {
  for (pl_reader field = pl_read(value); depth > 0 && pl_next(&field);)
    if (is_deeper_than(field.value, depth - 1)) return true;
  return depth == 0 && pl_is_container(value);
}

/* Passes what lies between records. Files that were joined have byte-order marks there. */
static void skip_to_record(pl_source *in, pl_json_place *place) {
  for (;;) {
    if (*place == PL_OUTSIDE_ARRAY && take(in, '['))
      *place = PL_AFTER_BRACKET;
    else if (*place == PL_AFTER_ITEM && take(in, ','))
      *place = PL_AFTER_COMMA;
    else if ((*place == PL_AFTER_ITEM || *place == PL_AFTER_BRACKET) && take(in, ']'))
      *place = PL_OUTSIDE_ARRAY;
    else if (skip_space(in), !take_word(in, "\xEF\xBB\xBF"))
      return;
  }
}

static bool add_record(parser *self, pl_json_place place) {
  pl_source *in = self->in;
  pl_type type;
  if (place == PL_AFTER_ITEM) return expected(in, "',' or ']'");
  if (!take(in, '{')) return expected(in, "a record, which starts with '{'");
  if (!add_object(self, 0, &type)) return false;
  return !self->may_be_too_deep || !is_deeper_than(pl_written(self->out, self->start), PL_MAX_DEPTH) ||
         too_deep(in);
}

bool pl_read_json_record(pl_source *source, pl_json_place *place, pl_buffer *out, pl_buffer *spare) {
  skip_to_record(source, place);
  if (source->at == source->end && *place == PL_OUTSIDE_ARRAY) return false;
  const char *first = source->at;
  parser self = {source, out, spare, out->length, false};
  source->record_line = source->line;
  if (add_record(&self, *place)) {
    if (*place != PL_OUTSIDE_ARRAY) *place = PL_AFTER_ITEM;
    return true;
  }
  out->length = self.start;
  if (!source->is_last && source->end - source->at < LONGEST_TOKEN) {
    source->at = first;
    source->line = source->record_line;
    source->error.kind = PL_OK;
  } else if (source->error.kind != PL_OK && *place == PL_OUTSIDE_ARRAY &&
             source->line > source->record_line) {
    /* In JSON Lines, a row that was cut short shows only on a later line. */
    pl_error fault = source->error;
    (void)pl_refuse(source, "%s on line %" PRId64, fault.message, source->line);
    source->line = source->record_line;
  }
  return false;
}
