/* AES-256 in counter mode, which both encrypts and decrypts. It does not authenticate. */
#ifndef PLUMAGE_CRYPTO_LIBCRYPTO_AES_H
#define PLUMAGE_CRYPTO_LIBCRYPTO_AES_H

#include "base/buffer.h"

enum { PL_AES_KEY_SIZE = 32, PL_AES_COUNTER_SIZE = 16 };

/* OpenSSL's error queue is left as it was: nginx reads it too. */
bool pl_aes_ctr(const void *key, const void *counter, const void *bytes, size_t size, pl_buffer *out);

#endif
