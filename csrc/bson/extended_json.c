#include "bson/extended_json.h"

#include <math.h>
#include <stdio.h>

#include "base/iso8601.h"
#include "bson/decimal128.h"
#include "bson/json.h"
#include "bson/reader.h"
#include "bson/text.h"

#define YEAR_10000 INT64_C(253402300800000)

static void add_value(pl_buffer *out, pl_value value, int depth);

/* Each of these three adds `before`, then a JSON value. */

static void add_string(pl_buffer *out, const char *before, const char *text, size_t length) {
  pl_buffer_add_text(out, before);
  if (!pl_json_add_string(out, text, length)) out->failed = true;
}

static void add_text(pl_buffer *out, const char *before, const char *text) {
  add_string(out, before, text, strlen(text));
}

static void add_other(pl_buffer *out, const char *before, pl_value value) {
  pl_buffer_add_text(out, before);
  pl_json_add_other(out, value);
}

static void add_container(pl_buffer *out, pl_value container, int depth) {
  bool is_array = container.type == PL_ARRAY, is_first = true;
  pl_reader field = pl_read(container);
  pl_buffer_add_text(out, is_array ? "[" : "{");
  for (; depth < PL_DEPTH_CEILING && pl_next(&field); is_first = false) {
    pl_buffer_add_text(out, is_first ? " " : ", ");
    if (!is_array) {
      add_text(out, "", field.key);
      pl_buffer_add_text(out, " : ");
    }
    add_value(out, field.value, depth + 1);
  }
  if (field.malformed || depth == PL_DEPTH_CEILING) out->failed = true;
  pl_buffer_add_text(out, is_array ? " ]" : " }");
}

/* Its bytes are a length, a string and a document. */
static void add_code_with_scope(pl_buffer *out, pl_value value, int depth) {
  uint64_t code_size = value.size >= 8 ? pl_load32(value.data + 4) : 0;
  if (code_size == 0 || 8 + code_size > value.size) {
    out->failed = true;
    return;
  }
  add_string(out, "\"$code\" : ", (const char *)value.data + 8, (size_t)code_size - 1);
  pl_buffer_add_text(out, ", \"$scope\" : ");
  uint32_t scope_at = 8 + (uint32_t)code_size;
  add_container(out, (pl_value){value.data + scope_at, value.size - scope_at, PL_DOCUMENT}, depth);
}

static void add_date(pl_buffer *out, int64_t ms) {
  char text[PL_ISO8601_SIZE];
  if (ms < 0 || ms >= YEAR_10000) {
    pl_buffer_add_text(out, "\"$date\" : { \"$numberLong\" : \"");
    pl_json_add_integer(out, ms);
    pl_buffer_add_text(out, "\" }");
    return;
  }
  size_t length = pl_iso8601_format(ms, text);
  if (ms % 1000 == 0) memcpy(text + length - strlen(".000Z"), "Z", sizeof "Z");
  add_text(out, "\"$date\" : ", text);
}

/* The members of the object that stands for a value which JSON lacks. */
static void add_wrapped(pl_buffer *out, pl_value value, int depth) {
  char text[PL_DECIMAL128_TEXT_SIZE];
  const char *bytes = (const char *)value.data;
  switch (value.type) {
    case PL_DOUBLE:
      add_text(out, "\"$numberDouble\" : ",
               isnan(pl_double(value)) ? "NaN"
               : pl_double(value) < 0  ? "-Infinity"
                                       : "Infinity");
      return;
    case PL_DECIMAL128:
      add_string(out, "\"$numberDecimal\" : ", text, pl_format_decimal128(value, text));
      return;
    case PL_OBJECT_ID: add_other(out, "\"$oid\" : ", value); return;
    case PL_DATE: add_date(out, pl_integer(value)); return;
    case PL_CODE: add_string(out, "\"$code\" : ", pl_string(value), pl_string_length(value)); return;
    case PL_SYMBOL: add_string(out, "\"$symbol\" : ", pl_string(value), pl_string_length(value)); return;
    case PL_CODE_WITH_SCOPE: add_code_with_scope(out, value, depth); return;
    case PL_MIN_KEY: pl_buffer_add_text(out, "\"$minKey\" : 1"); return;
    case PL_MAX_KEY: pl_buffer_add_text(out, "\"$maxKey\" : 1"); return;
    default: pl_buffer_add_text(out, "\"$undefined\" : true"); return;

    /* These have a second object within the first. */
    case PL_BINARY:
      add_other(out, "\"$binary\" : { \"base64\" : ", value);
      snprintf(text, sizeof text, "%02x", value.data[4]);
      add_text(out, ", \"subType\" : ", text);
      break;
    case PL_REGEX:
      add_text(out, "\"$regularExpression\" : { \"pattern\" : ", bytes);
      pl_buffer_add_text(out, ", \"options\" : \"");
      for (const char *flag = "ilmsux"; *flag; flag++)
        if (strchr(bytes + strlen(bytes) + 1, *flag)) pl_buffer_add(out, flag, 1);
      pl_buffer_add_byte(out, '"');
      break;
    case PL_TIMESTAMP:
      pl_buffer_add_text(out, "\"$timestamp\" : { \"t\" : ");
      pl_json_add_integer(out, pl_load32(value.data + 4));
      pl_buffer_add_text(out, ", \"i\" : ");
      pl_json_add_integer(out, pl_load32(value.data));
      break;
    case PL_DB_POINTER:
      add_string(out, "\"$dbPointer\" : { \"$ref\" : ", bytes + 4, pl_load32(value.data) - 1);
      pl_buffer_add_text(out, ", \"$id\" : ");
      add_value(out, (pl_value){value.data + value.size - PL_OBJECT_ID_SIZE, PL_OBJECT_ID_SIZE, PL_OBJECT_ID},
                depth);
  }
  pl_buffer_add_text(out, " }");
}

static void add_value(pl_buffer *out, pl_value value, int depth) {
  if (pl_is_container(value)) {
    add_container(out, value, depth);
  } else if (value.type == PL_STRING) {
    add_string(out, "", pl_string(value), pl_string_length(value));
  } else if (value.type == PL_INT32 || value.type == PL_INT64) {
    pl_json_add_integer(out, pl_integer(value));
  } else if (value.type == PL_DOUBLE && isfinite(pl_double(value))) {
    pl_json_add_double(out, pl_double(value));
  } else if (value.type == PL_BOOLEAN || value.type == PL_NULL) {
    pl_buffer_add_text(out, value.type == PL_NULL ? "null" : pl_is_true(value) ? "true" : "false");
  } else {
    pl_buffer_add_text(out, "{ ");
    add_wrapped(out, value, depth);
    pl_buffer_add_text(out, " }");
  }
}

void pl_add_extended_json(pl_buffer *out, pl_value value) {
  add_value(out, value, 0);
}
