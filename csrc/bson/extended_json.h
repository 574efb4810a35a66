#ifndef PLUMAGE_BSON_EXTENDED_JSON_H
#define PLUMAGE_BSON_EXTENDED_JSON_H

#include "base/buffer.h"
#include "bson/value.h"

/* Adds MongoDB's relaxed Extended JSON, spaced as its C driver does. Damaged bytes set `out->failed`. */
void pl_add_extended_json(pl_buffer *out, pl_value value);

#endif
