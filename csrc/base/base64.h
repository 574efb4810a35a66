/* Base64 (RFC 4648). */
#ifndef PLUMAGE_BASE_BASE64_H
#define PLUMAGE_BASE_BASE64_H

#include "base/buffer.h"

typedef enum {
  PL_BASE64,   /* with + and /, padded with = */
  PL_BASE64URL /* with - and _, and no padding, as in JSON Web Tokens */
} pl_base64_variant;

void pl_base64_encode(pl_buffer *out, const uint8_t *bytes, size_t size, pl_base64_variant variant);

/* Accepts only what the encoder could have written, so no two texts decode to the same bytes. */
bool pl_base64url_decode(pl_buffer *out, const char *text, size_t length);

#endif
