#include "bson/json.h"

#include <math.h>

#include "base/number.h"
#include "base/utf8.h"
#include "bson/reader.h"
#include "bson/text.h"

/* Each level of a document keeps its fields on the C stack. */
enum { MOST_FIELDS = 64, MOST_LEVELS = 10 };

static bool is_plain(uint8_t byte) {
  return byte >= 0x20 && byte < 0x80 && byte != '"' && byte != '\\';
}

/* How many of the first bytes are ASCII that needs no escape. It tests eight at a time: a byte that is too
 * small, or is 0 after the xor, borrows in the subtraction and so gets its top bit set. */
static size_t count_plain(const char *text, size_t length) {
  const uint64_t each = UINT64_C(0x0101010101010101);
  size_t at = 0;
  for (uint64_t word; at + sizeof word <= length; at += sizeof word) {
    memcpy(&word, text + at, sizeof word);
    uint64_t special =
        word | (word - 0x20 * each) | ((word ^ '"' * each) - each) | ((word ^ '\\' * each) - each);
    if (special & 0x80 * each) break;
  }
  while (at < length && is_plain((uint8_t)text[at])) at++;
  return at;
}

static void add_escape(pl_buffer *out, uint8_t byte) {
  static const char plain[] = "\"\\\b\f\n\r\t", escaped[] = "\"\\bfnrt", hex[] = "0123456789abcdef";
  const char *known = byte ? strchr(plain, byte) : NULL;
  if (known)
    pl_buffer_add(out, (char[]){'\\', escaped[known - plain]}, 2);
  else
    pl_buffer_add(out, (char[]){'\\', 'u', '0', '0', hex[byte >> 4], hex[byte & 15]}, 6);
}

static bool add_escaped(pl_buffer *out, const char *text, size_t length, size_t at) {
  size_t written = 0;
  pl_buffer_add_byte(out, '"');
  while (at < length) {
    if ((uint8_t)text[at] >= 0x80) {
      size_t width = pl_utf8_width(text + at, length - at);
      if (width == 0) return false;
      at += width;
    } else if (is_plain((uint8_t)text[at])) {
      at += count_plain(text + at, length - at);
    } else {
      pl_buffer_add(out, text + written, at - written);
      add_escape(out, (uint8_t)text[at]);
      written = ++at;
    }
  }
  pl_buffer_add(out, text + written, length - written);
  pl_buffer_add_byte(out, '"');
  return true;
}

bool pl_json_add_string(pl_buffer *out, const char *text, size_t length) {
  size_t plain = count_plain(text, length);
  if (plain < length) return add_escaped(out, text, length, plain);
  uint8_t *space = pl_buffer_extend(out, length + 2);
  if (!space) return true;
  memcpy(space + 1, text, length);
  space[0] = space[length + 1] = '"';
  return true;
}

void pl_json_add_double(pl_buffer *out, double number) {
  if (!isfinite(number)) {
    pl_buffer_add_text(out, "null");
    return;
  }
  char text[PL_NUMBER_SIZE];
  pl_buffer_add(out, text, pl_format_double(number, text));
  if (!strpbrk(text, ".e")) pl_buffer_add_text(out, ".0");
}

void pl_json_add_integer(pl_buffer *out, int64_t integer) {
  char text[PL_NUMBER_SIZE];
  pl_buffer_add(out, text, pl_format_integer(integer, text));
}

void pl_json_add_other(pl_buffer *out, pl_value value) {
  size_t start = out->length;
  pl_buffer_add_byte(out, '"');
  if (pl_add_value_text(out, value))
    pl_buffer_add_byte(out, '"');
  else if (!out->failed)
    memmove(out->data + start, out->data + start + 1, --out->length - start);
}

typedef struct {
  const char *key;
  size_t key_length;
  pl_value value;
} member;

static bool add_stored(pl_buffer *out, pl_value value, bool has_integers, int level);

static int compare_keys(const char *a, const char *b) {
  if (a[0] != b[0] && a[0] != '_' && b[0] != '_') return (uint8_t)a[0] - (uint8_t)b[0];
  int by_id = (strcmp(b, "_id") == 0) - (strcmp(a, "_id") == 0);
  return by_id ? by_id : strcmp(a, b);
}

static bool add_document(pl_buffer *out, pl_value document, bool has_integers, int level) {
  member members[MOST_FIELDS];
  size_t count = 0;
  pl_reader field = pl_read(document);
  while (pl_next(&field)) {
    if (count == MOST_FIELDS || pl_key_is(&field, "$sort")) return false; /* a $sort keeps its order */
    size_t at = count++;
    for (int order; at > 0 && (order = compare_keys(field.key, members[at - 1].key)) <= 0; at--) {
      if (order == 0) return false;
      members[at] = members[at - 1];
    }
    members[at] = (member){field.key, field.key_length, field.value};
  }
  pl_buffer_add_byte(out, '{');
  for (size_t i = 0; i < count; i++) {
    if (i > 0) pl_buffer_add_byte(out, ',');
    if (!pl_json_add_string(out, members[i].key, members[i].key_length)) return false;
    pl_buffer_add_byte(out, ':');
    if (!add_stored(out, members[i].value, has_integers, level + 1)) return false;
  }
  pl_buffer_add_byte(out, '}');
  return !field.malformed;
}

static bool add_array(pl_buffer *out, pl_value array, bool has_integers, int level) {
  pl_reader item = pl_read(array);
  pl_buffer_add_byte(out, '[');
  for (bool first = true; pl_next(&item); first = false) {
    if (!first) pl_buffer_add_byte(out, ',');
    if (!add_stored(out, item.value, has_integers, level + 1)) return false;
  }
  pl_buffer_add_byte(out, ']');
  return !item.malformed;
}

static bool add_stored(pl_buffer *out, pl_value value, bool has_integers, int level) {
  int64_t integer;
  switch (value.type) {
    case PL_STRING: return pl_json_add_string(out, pl_string(value), pl_string_length(value));
    case PL_DOCUMENT: return level < MOST_LEVELS && add_document(out, value, has_integers, level);
    case PL_ARRAY: return level < MOST_LEVELS && add_array(out, value, has_integers, level);
    case PL_NULL: pl_buffer_add_text(out, "null"); return true;
    case PL_BOOLEAN: pl_buffer_add_text(out, value.data[0] ? "true" : "false"); return true;
    case PL_INT32:
    case PL_INT64: pl_json_add_integer(out, pl_integer(value)); return true;
    case PL_DOUBLE:
      if (!has_integers && pl_is_exact_integer(pl_double(value), &integer))
        pl_json_add_integer(out, integer);
      else
        pl_json_add_double(out, pl_double(value));
      return true;
    case PL_OBJECT_ID:
    case PL_DATE:
    case PL_BINARY:
    case PL_DECIMAL128: pl_json_add_other(out, value); return true;
    default: return false;
  }
}

bool pl_json_add_stored(pl_buffer *out, pl_value value, bool has_integers) {
  return add_stored(out, value, has_integers, 0);
}
