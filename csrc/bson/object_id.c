#include "bson/object_id.h"

#include <bson/bson.h>

pl_value pl_object_id_generate(uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  bson_oid_init((bson_oid_t *)bytes, NULL);
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

pl_value pl_object_id_parse(const char *text, size_t length, uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  if (length != PL_OBJECT_ID_HEX_LENGTH || !bson_oid_is_valid(text, length)) return (pl_value){0};
  bson_oid_init_from_string_unsafe((bson_oid_t *)bytes, text);
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

void pl_object_id_format(const uint8_t bytes[PL_OBJECT_ID_SIZE], char hex[PL_OBJECT_ID_HEX_LENGTH + 1]) {
  bson_oid_to_string((const bson_oid_t *)bytes, hex);
}
