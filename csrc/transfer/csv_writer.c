#include "transfer/csv_writer.h"

#include <math.h>

#include "bson/decimal128.h"
#include "bson/text.h"
#include "transfer/csv_reader.h"
#include "transfer/json_writer.h"

/* Every delimiter counts, since a spreadsheet may split at another one, and find a formula after it. */
static bool needs_quotes(const char *text, size_t length) {
  static const char special[] = "\",;|\t\r\n";
  for (size_t i = 0; i < length; i++)
    if (memchr(special, text[i], sizeof special - 1)) return true;
  return length > 0 && (text[0] == ' ' || text[length - 1] == ' ');
}

static void add_text(pl_buffer *out, const char *text, size_t length) {
  bool is_quoted = needs_quotes(text, length);
  if (is_quoted) pl_buffer_add_byte(out, '"');
  if (pl_resembles_formula(text, length)) pl_buffer_add_byte(out, '\'');
  for (size_t i = 0; i < length; i++) {
    if (text[i] == '"') pl_buffer_add_byte(out, '"');
    pl_buffer_add_byte(out, (uint8_t)text[i]);
  }
  if (is_quoted) pl_buffer_add_byte(out, '"');
}

bool pl_write_cell(pl_buffer *out, pl_value value, pl_buffer *spare, pl_error *error) {
  char digits[PL_DECIMAL128_TEXT_SIZE];
  spare->length = 0;
  switch (value.type) {
    case PL_NULL: return true;
    case PL_STRING: return add_text(out, pl_string(value), pl_string_length(value)), true;
    case PL_DECIMAL128: return pl_buffer_add(out, digits, pl_format_decimal128(value, digits)), true;
    case PL_INT32:
    case PL_INT64: return pl_write_json(out, value, false, error);
    case PL_DOUBLE:
      if (isfinite(pl_double(value))) return pl_write_json(out, value, false, error);
      pl_buffer_add_text(spare, isnan(pl_double(value)) ? "NaN"
                                : pl_double(value) < 0  ? "-Infinity"
                                                        : "Infinity");
      break;
    case PL_OBJECT_ID:
    case PL_DATE:
    case PL_BINARY: pl_add_value_text(spare, value); break;
    default:
      if (!pl_write_json(spare, value, true, error)) return false;
  }
  add_text(out, (const char *)spare->data, spare->length);
  return true;
}
