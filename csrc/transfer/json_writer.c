#include "transfer/json_writer.h"

#include <stdio.h>

#include "base/number.h"
#include "bson/decimal128.h"
#include "bson/json.h"
#include "bson/reader.h"
#include "bson/text.h"
#include "transfer/wrappers.h"

#define YEAR_10000 INT64_C(253402300800000)

typedef struct {
  pl_buffer *out;
  bool extended;
  pl_error *error;
} writer;

static void add(const writer *self, const char *text) {
  pl_buffer_add_text(self->out, text);
}

static bool damaged(const writer *self) {
  return pl_fail(self->error, PL_BAD_REQUEST, "it has malformed BSON, or text that is not UTF-8");
}

static bool add_text(const writer *self, const char *before, const char *text, size_t length) {
  add(self, before);
  return pl_json_add_string(self->out, text, length) || damaged(self);
}

/* The BSON string that starts at `bytes`. */
static bool add_string(const writer *self, const char *before, const uint8_t *bytes) {
  return add_text(self, before, (const char *)bytes + 4, pl_load32(bytes) - 1);
}

/* An ObjectId's hex, a date's ISO 8601, binary's base64 or an int64's digits. */
static void add_quoted(const writer *self, const char *before, pl_value value, const char *after) {
  add(self, before);
  pl_json_add_other(self->out, value);
  add(self, after);
}

static bool add_value(const writer *self, pl_value value, int depth);

static bool add_container(const writer *self, pl_value container, int depth) {
  if (depth >= PL_DEPTH_CEILING) return damaged(self);
  bool is_object = container.type == PL_DOCUMENT;
  pl_buffer_add_byte(self->out, is_object ? '{' : '[');
  pl_reader field = pl_read(container);
  for (bool first = true; pl_next(&field); first = false) {
    if (!first) pl_buffer_add_byte(self->out, ',');
    if (is_object && self->extended && depth > 0 && pl_is_wrapper_key(field.key))
      return pl_fail(self->error, PL_BAD_REQUEST,
                     "Extended JSON would read its field %s as a type; --format bson keeps it", field.key);
    if (is_object && !add_text(self, "", field.key, field.key_length)) return false;
    if (is_object) pl_buffer_add_byte(self->out, ':');
    if (!add_value(self, field.value, depth + 1)) return false;
  }
  pl_buffer_add_byte(self->out, is_object ? '}' : ']');
  return !field.malformed || damaged(self);
}

/* Its layout: a total size, a string, then a document. */
static bool add_code_with_scope(const writer *self, pl_value value, int depth) {
  uint64_t text_size = value.size >= 14 ? pl_load32(value.data + 4) : 0;
  if (text_size < 1 || text_size + 13 > value.size) return damaged(self);
  pl_value scope = {value.data + 8 + text_size, (uint32_t)(value.size - 8 - text_size), PL_DOCUMENT};
  return add_string(self, "{\"$code\":", value.data + 4) &&
         (add(self, ",\"$scope\":"), add_container(self, scope, depth));
}

/* Adds all of the wrapper but its last brace. */
static bool open_wrapper(const writer *self, pl_value value, int depth) {
  char text[64];
  switch (value.type) {
    case PL_OBJECT_ID: return add_quoted(self, "{\"$oid\":", value, ""), true;
    case PL_INT64: return add_quoted(self, "{\"$numberLong\":", value, ""), true;
    case PL_DOUBLE: {
      double number = pl_double(value);
      const char *name = isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity";
      return add_text(self, "{\"$numberDouble\":", name, strlen(name));
    }
    case PL_DECIMAL128:
      return add_text(self, "{\"$numberDecimal\":", text, pl_format_decimal128(value, text));
    case PL_DATE:
      if (pl_integer(value) >= 0 && pl_integer(value) < YEAR_10000)
        return add_quoted(self, "{\"$date\":", value, ""), true;
      value.type = PL_INT64;
      return add_quoted(self, "{\"$date\":{\"$numberLong\":", value, "}"), true;
    case PL_BINARY:
      snprintf(text, sizeof text, ",\"subType\":\"%02x\"}", value.data[4]);
      return add_quoted(self, "{\"$binary\":{\"base64\":", value, text), true;
    case PL_REGEX: {
      const char *pattern = (const char *)value.data, *flags = pattern + strlen(pattern) + 1;
      return add_text(self, "{\"$regularExpression\":{\"pattern\":", pattern, strlen(pattern)) &&
             add_text(self, ",\"options\":", flags, strlen(flags)) && (add(self, "}"), true);
    }
    case PL_TIMESTAMP:
      snprintf(text, sizeof text, "{\"$timestamp\":{\"t\":%lu,\"i\":%lu}",
               (unsigned long)pl_load32(value.data + 4), (unsigned long)pl_load32(value.data));
      return add(self, text), true;
    case PL_CODE: return add_string(self, "{\"$code\":", value.data);
    case PL_SYMBOL: return add_string(self, "{\"$symbol\":", value.data);
    case PL_CODE_WITH_SCOPE: return add_code_with_scope(self, value, depth);
    case PL_DB_POINTER: {
      pl_value id = {value.data + value.size - PL_OBJECT_ID_SIZE, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
      return add_string(self, "{\"$dbPointer\":{\"$ref\":", value.data) &&
             (add_quoted(self, ",\"$id\":{\"$oid\":", id, "}}"), true);
    }
    case PL_MIN_KEY: return add(self, "{\"$minKey\":1"), true;
    case PL_MAX_KEY: return add(self, "{\"$maxKey\":1"), true;
    default: return add(self, "{\"$undefined\":true"), true;
  }
}

/* Whether its digits read back as an int64, and exactly even in JavaScript. */
static bool reads_as_int64(int64_t integer) {
  return (integer > INT32_MAX && integer <= PL_EXACT_INTEGER_LIMIT) ||
         (integer < INT32_MIN && integer >= -PL_EXACT_INTEGER_LIMIT);
}

static bool add_value(const writer *self, pl_value value, int depth) {
  switch (value.type) {
    case PL_DOCUMENT:
    case PL_ARRAY: return add_container(self, value, depth);
    case PL_STRING: return add_string(self, "", value.data);
    case PL_NULL: return add(self, "null"), true;
    case PL_BOOLEAN: return add(self, pl_is_true(value) ? "true" : "false"), true;
    case PL_INT32:
    case PL_INT64:
      if (self->extended && value.type == PL_INT64 && !reads_as_int64(pl_integer(value))) break;
      return pl_json_add_integer(self->out, pl_integer(value)), true;
    case PL_DOUBLE:
      if (self->extended && !isfinite(pl_double(value))) break;
      return pl_json_add_double(self->out, pl_double(value)), true;
    case PL_OBJECT_ID:
    case PL_DATE:
    case PL_BINARY:
      if (self->extended) break;
      return pl_json_add_other(self->out, value), true;
    default: break;
  }
  return open_wrapper(self, value, depth) && (add(self, "}"), true);
}

bool pl_write_json(pl_buffer *out, pl_value value, bool extended, pl_error *error) {
  return add_value(&(writer){out, extended, error}, value, 0);
}
