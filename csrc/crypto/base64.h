/* base64url without padding (RFC 7515, section 2). */
#ifndef PLUMAGE_CRYPTO_BASE64_H
#define PLUMAGE_CRYPTO_BASE64_H

#include "base/buffer.h"

void pl_base64url_encode(pl_buffer *out, const uint8_t *bytes, size_t size);

/* False unless the text is the one spelling that encoding gives. */
bool pl_base64url_decode(pl_buffer *out, const char *text, size_t length);

#endif
