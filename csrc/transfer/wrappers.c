#include "transfer/wrappers.h"

#include "base/base64.h"
#include "base/iso8601.h"
#include "base/number.h"
#include "bson/decimal128.h"
#include "bson/object_id.h"
#include "bson/writer.h"

enum { UUID_SUBTYPE = 4 };

bool pl_parse_hex(const char *text, uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < 2 * count; i++) {
    int letter = text[i] | 0x20;
    bool is_digit = text[i] >= '0' && text[i] <= '9';
    if (!is_digit && !(letter >= 'a' && letter <= 'f')) return false;
    bytes[i / 2] =
        (uint8_t)((i % 2 ? bytes[i / 2] << 4 : 0) | (is_digit ? text[i] - '0' : letter - 'a' + 10));
  }
  return true;
}

static bool is_c_string(pl_value value) {
  return value.type == PL_STRING && strlen(pl_string(value)) == pl_string_length(value);
}

static bool add_unless_missing(pl_buffer *out, pl_value value) {
  pl_buffer_add(out, value.data, value.size);
  return value.type != PL_MISSING;
}

/* Each reader takes the value of the wrapper's key, adds the bytes, and says whether it was well formed. */

static bool read_object_id(pl_value hex, pl_buffer *out) {
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  return is_c_string(hex) &&
         add_unless_missing(out, pl_object_id_parse(pl_string(hex), pl_string_length(hex), bytes));
}

static bool read_decimal(pl_value text, pl_buffer *out) {
  uint8_t bytes[PL_DECIMAL128_SIZE];
  return is_c_string(text) &&
         add_unless_missing(out, pl_parse_decimal128(pl_string(text), pl_string_length(text), bytes));
}

static bool parse_digits(pl_value text, int64_t *integer) {
  return text.type == PL_STRING && pl_parse_integer(pl_string(text), pl_string_length(text), integer);
}

static bool read_int32(pl_value text, pl_buffer *out) {
  int64_t integer;
  if (!parse_digits(text, &integer) || integer < INT32_MIN || integer > INT32_MAX) return false;
  return pl_add_int32(out, (uint32_t)integer), true;
}

static bool read_int64(pl_value text, pl_buffer *out) {
  int64_t integer;
  return parse_digits(text, &integer) && (pl_add_int64(out, (uint64_t)integer), true);
}

static bool read_double(pl_value value, pl_buffer *out) {
  if (!is_c_string(value)) return false;
  const char *text = pl_string(value);
  double number;
  if (strcmp(text, "NaN") == 0)
    number = NAN;
  else if (strcmp(text + (*text == '-'), "Infinity") == 0)
    number = *text == '-' ? -INFINITY : INFINITY;
  else if (!pl_parse_double(text, strlen(text), &number) || !isfinite(number))
    return false;
  return pl_add_double(out, number), true;
}

/* Old versions of mongoexport wrote the milliseconds as a plain number. */
static bool read_date(pl_value when, pl_buffer *out) {
  int64_t ms;
  if (when.type == PL_INT64) return add_unless_missing(out, when);
  return when.type == PL_STRING && pl_iso8601_parse(pl_string(when), pl_string_length(when), &ms) &&
         (pl_add_int64(out, (uint64_t)ms), true);
}

static bool read_text(pl_value text, pl_buffer *out) {
  return text.type == PL_STRING && add_unless_missing(out, text);
}

static bool read_true(pl_value flag, pl_buffer *out) {
  (void)out;
  return pl_is_true(flag);
}

static bool read_one(pl_value one, pl_buffer *out) {
  (void)out;
  return one.type == PL_INT32 && pl_integer(one) == 1;
}

static bool is_pair(pl_value parts) {
  return parts.type == PL_DOCUMENT && pl_count(parts) == 2;
}

static bool add_binary(pl_value base64, pl_value hex, pl_buffer *out) {
  size_t digits = is_c_string(hex) ? pl_string_length(hex) : 0;
  if (base64.type != PL_STRING || digits < 1 || digits > 2) return false;
  uint8_t subtype;
  if (!pl_parse_hex(digits == 2 ? pl_string(hex) : (char[]){'0', *pl_string(hex)}, &subtype, 1)) return false;
  size_t start = pl_begin(out);
  pl_buffer_add_byte(out, subtype);
  if (subtype == PL_OLD_BINARY_SUBTYPE) pl_add_int32(out, 0);
  if (!pl_base64_decode(out, pl_string(base64), pl_string_length(base64), PL_BASE64) || out->failed)
    return false;
  uint32_t size = (uint32_t)(out->length - start - 5);
  pl_store32(out->data + start, size);
  if (subtype == PL_OLD_BINARY_SUBTYPE) pl_store32(out->data + start + 5, size - 4);
  return true;
}

static bool read_binary(pl_value parts, pl_buffer *out) {
  return is_pair(parts) && add_binary(pl_get(parts, "base64"), pl_get(parts, "subType"), out);
}

static bool read_uuid(pl_value text, pl_buffer *out) {
  uint8_t bytes[16];
  if (text.type != PL_STRING || pl_string_length(text) != 36) return false;
  const char *at = pl_string(text);
  for (size_t i = 0; i < sizeof bytes; i++, at += 2)
    if ((i >= 4 && i <= 10 && i % 2 == 0 && *at++ != '-') || !pl_parse_hex(at, &bytes[i], 1)) return false;
  pl_add_int32(out, sizeof bytes);
  pl_buffer_add_byte(out, UUID_SUBTYPE);
  pl_buffer_add(out, bytes, sizeof bytes);
  return true;
}

static bool read_regex(pl_value parts, pl_buffer *out) {
  pl_value pattern = pl_get(parts, "pattern"), flags = pl_get(parts, "options");
  if (!is_pair(parts) || !is_c_string(pattern) || !is_c_string(flags)) return false;
  pl_buffer_add(out, pl_string(pattern), pl_string_length(pattern) + 1);
  for (int flag = 'a'; flag <= 'z'; flag++) /* BSON wants them sorted */
    if (strchr(pl_string(flags), flag)) pl_buffer_add_byte(out, (uint8_t)flag);
  pl_buffer_add_byte(out, 0);
  return strspn(pl_string(flags), "abcdefghijklmnopqrstuvwxyz") == pl_string_length(flags);
}

static bool add_uint32(pl_value value, pl_buffer *out) {
  int64_t integer;
  return pl_to_integer(value, &integer) && integer >= 0 && integer <= UINT32_MAX &&
         (pl_add_int32(out, (uint32_t)integer), true);
}

static bool read_timestamp(pl_value parts, pl_buffer *out) {
  return is_pair(parts) && add_uint32(pl_get(parts, "i"), out) && add_uint32(pl_get(parts, "t"), out);
}

static bool read_pointer(pl_value parts, pl_buffer *out) {
  pl_value id = pl_get(parts, "$id");
  return is_pair(parts) && id.type == PL_OBJECT_ID && read_text(pl_get(parts, "$ref"), out) &&
         add_unless_missing(out, id);
}

static bool add_code_with_scope(pl_value code, pl_value scope, pl_buffer *out) {
  pl_add_int32(out, 4 + code.size + scope.size);
  return scope.type == PL_DOCUMENT && read_text(code, out) && add_unless_missing(out, scope);
}

typedef struct {
  const char *key;
  pl_type type;
  bool (*read)(pl_value given, pl_buffer *out);
} wrapper;

static const wrapper *find_wrapper(const char *key) {
  static const wrapper wrappers[] = {
      {"$oid", PL_OBJECT_ID, read_object_id},
      {"$date", PL_DATE, read_date},
      {"$numberInt", PL_INT32, read_int32},
      {"$numberLong", PL_INT64, read_int64},
      {"$numberDouble", PL_DOUBLE, read_double},
      {"$numberDecimal", PL_DECIMAL128, read_decimal},
      {"$binary", PL_BINARY, read_binary},
      {"$uuid", PL_BINARY, read_uuid},
      {"$regularExpression", PL_REGEX, read_regex},
      {"$timestamp", PL_TIMESTAMP, read_timestamp},
      {"$code", PL_CODE, read_text},
      {"$symbol", PL_SYMBOL, read_text},
      {"$dbPointer", PL_DB_POINTER, read_pointer},
      {"$undefined", PL_UNDEFINED, read_true},
      {"$minKey", PL_MIN_KEY, read_one},
      {"$maxKey", PL_MAX_KEY, read_one},
  };
  for (size_t i = 0; key[0] == '$' && i < sizeof wrappers / sizeof *wrappers; i++)
    if (strcmp(key, wrappers[i].key) == 0) return &wrappers[i];
  return NULL;
}

bool pl_is_wrapper_key(const char *key) {
  return find_wrapper(key) != NULL;
}

bool pl_unwrap(pl_value object, pl_buffer *out, pl_type *type, pl_error *error) {
  for (pl_reader field = pl_read(object); pl_next(&field);) {
    const wrapper *found = find_wrapper(field.key);
    if (!found) continue;
    size_t count = pl_count(object);
    bool ok = false;
    *type = found->type;
    if (count == 1) {
      ok = found->read(field.value, out);
    } else if (count == 2 && pl_key_is(&field, "$code")) {
      *type = PL_CODE_WITH_SCOPE;
      ok = add_code_with_scope(field.value, pl_get(object, "$scope"), out);
    } else if (count == 2 && pl_key_is(&field, "$binary")) { /* as old versions of mongoexport wrote it */
      ok = add_binary(field.value, pl_get(object, "$type"), out);
    }
    if (ok) return !out->failed;
    if (count == 1 && field.value.type == PL_STRING)
      return pl_fail(error, PL_BAD_REQUEST, "%s cannot be '%.80s'", field.key, pl_string(field.value));
    return pl_fail(error, PL_BAD_REQUEST, "an object with %s is not valid Extended JSON", field.key);
  }
  return true;
}
