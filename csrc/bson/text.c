#include "bson/text.h"

#include "base/assert.h"
#include "base/base64.h"
#include "base/iso8601.h"
#include "base/number.h"
#include "bson/extended_json.h"
#include "bson/object_id.h"

const uint8_t *pl_binary_bytes(pl_value binary, size_t *length) {
  pl_assert(binary.type == PL_BINARY);
  size_t header = binary.data[4] == PL_OLD_BINARY_SUBTYPE ? 9 : 5;
  *length = binary.size - header;
  return binary.data + header;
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
    default: pl_add_extended_json(out, value); return false;
  }
  pl_buffer_add_text(out, text);
  return true;
}
