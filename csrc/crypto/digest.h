/* SHA-256, by libcrypto (libcrypto/digest.c) or, in a build without it, by Plumage (builtin/digest.c). */
#ifndef PLUMAGE_CRYPTO_DIGEST_H
#define PLUMAGE_CRYPTO_DIGEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PL_SHA256_SIZE = 32 };

bool pl_sha256(const void *message, size_t size, uint8_t digest[PL_SHA256_SIZE]);
bool pl_hmac_sha256(const void *key, size_t key_size, const void *message, size_t size,
                    uint8_t digest[PL_SHA256_SIZE]);

#endif
