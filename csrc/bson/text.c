#include "bson/text.h"

#include <bson/bson.h>

#include "base/assert.h"
#include "base/base64.h"
#include "base/iso8601.h"
#include "base/number.h"
#include "bson/object_id.h"
#include "bson/writer.h"

const uint8_t *pl_binary_bytes(pl_value binary, size_t *length) {
  pl_assert(binary.type == PL_BINARY);
  size_t header = binary.data[4] == BSON_SUBTYPE_BINARY_DEPRECATED ? 9 : 5;
  *length = binary.size - header;
  return binary.data + header;
}

/* libbson prints only documents, so the value goes into one and is cut out of the result. */
static void add_extended_json(pl_buffer *out, pl_value value) {
  static const char before[] = "{ \"\" : ", after[] = " }";
  size_t start = pl_begin(out), length;
  pl_put(out, "", value);
  pl_end(out, start);
  bson_t document;
  bool readable = !out->failed && bson_init_static(&document, out->data + start, out->length - start);
  char *json = readable ? bson_as_relaxed_extended_json(&document, &length) : NULL;
  out->length = start;
  if (json)
    pl_buffer_add(out, json + strlen(before), length - strlen(before) - strlen(after));
  else
    out->failed = true;
  bson_free(json);
}

_Static_assert((int)PL_ISO8601_SIZE >= (int)PL_NUMBER_SIZE &&
                   (int)PL_ISO8601_SIZE > (int)PL_OBJECT_ID_HEX_LENGTH,
               "one buffer holds the text of a date, an int64 or an ObjectId");

bool pl_add_value_text(pl_buffer *out, pl_value value) {
  char text[PL_ISO8601_SIZE];
  size_t length;
  switch (value.type) {
    case PL_OBJECT_ID: pl_object_id_format(value.data, text); break;
    case PL_DATE: pl_iso8601_format(pl_integer(value), text); break;
    case PL_INT64: pl_format_integer(pl_integer(value), text); break;
    case PL_BINARY: {
      const uint8_t *bytes = pl_binary_bytes(value, &length);
      pl_base64_encode(out, bytes, length, PL_BASE64);
      return true;
    }
    default: add_extended_json(out, value); return false;
  }
  pl_buffer_add_text(out, text);
  return true;
}
