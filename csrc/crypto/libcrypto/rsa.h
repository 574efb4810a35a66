/* RS256: RSASSA-PKCS1-v1_5 over SHA-256. OpenSSL's error queue is left as it was: nginx reads it too. */
#ifndef PLUMAGE_CRYPTO_LIBCRYPTO_RSA_H
#define PLUMAGE_CRYPTO_LIBCRYPTO_RSA_H

#include <openssl/evp.h>

#include "base/buffer.h"

/* Reads a private key, or else a public one. NULL if the PEM text holds no RSA key that is unencrypted. */
EVP_PKEY *pl_rsa_read(const char *pem, size_t length, bool *is_private);

bool pl_rsa_sign(EVP_PKEY *key, const void *message, size_t size, pl_buffer *signature);
bool pl_rsa_verify(EVP_PKEY *key, const void *message, size_t size, const void *signature,
                   size_t signature_size);

#endif
