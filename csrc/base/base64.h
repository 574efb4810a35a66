/* Base64 (RFC 4648). */
#ifndef PLUMAGE_BASE_BASE64_H
#define PLUMAGE_BASE_BASE64_H

#include "base/buffer.h"

typedef enum {
  PL_BASE64,   /* with + and /, padded with = */
  PL_BASE64URL /* with - and _, and no padding, as in JSON Web Tokens */
} pl_base64_variant;

void pl_base64_encode(pl_buffer *out, const uint8_t *bytes, size_t size, pl_base64_variant variant);

/* PL_BASE64 requires the padding. PL_BASE64URL accepts only what the encoder could have written, so that no
 * two tokens decode to the same bytes. */
bool pl_base64_decode(pl_buffer *out, const char *text, size_t length, pl_base64_variant variant);

#endif
