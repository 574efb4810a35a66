#include "bson/object_id.h"

#include <bson/bson.h>

pl_value pl_object_id_generate(uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  bson_oid_init((bson_oid_t *)bytes, NULL);
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

/* -1 unless it is a hex digit. */
static int digit_value(char digit) {
  if (digit >= '0' && digit <= '9') return digit - '0';
  return (digit | 0x20) >= 'a' && (digit | 0x20) <= 'f' ? (digit | 0x20) - 'a' + 10 : -1;
}

pl_value pl_object_id_parse(const char *text, size_t length, uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  if (length != PL_OBJECT_ID_HEX_LENGTH) return (pl_value){0};
  for (size_t i = 0; i < PL_OBJECT_ID_SIZE; i++) {
    int high = digit_value(text[2 * i]), low = digit_value(text[2 * i + 1]);
    if (high < 0 || low < 0) return (pl_value){0};
    bytes[i] = (uint8_t)(high << 4 | low);
  }
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

void pl_object_id_format(const uint8_t bytes[PL_OBJECT_ID_SIZE], char hex[PL_OBJECT_ID_HEX_LENGTH + 1]) {
  bson_oid_to_string((const bson_oid_t *)bytes, hex);
}
