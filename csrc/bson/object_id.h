/* Making, parsing and printing ObjectIds. */
#ifndef PLUMAGE_BSON_OBJECT_ID_H
#define PLUMAGE_BSON_OBJECT_ID_H

#include "bson/value.h"

enum { PL_OBJECT_ID_HEX_LENGTH = 24 };

/* Each of the first two returns a view of `bytes`. */
pl_value pl_object_id_generate(uint8_t bytes[PL_OBJECT_ID_SIZE]);

/* A missing value, unless the text is 24 hex digits. */
pl_value pl_object_id_parse(const char *text, size_t length, uint8_t bytes[PL_OBJECT_ID_SIZE]);

void pl_object_id_format(const uint8_t bytes[PL_OBJECT_ID_SIZE], char hex[PL_OBJECT_ID_HEX_LENGTH + 1]);

#endif
