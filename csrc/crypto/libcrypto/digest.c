#include "crypto/digest.h"

#include <limits.h>
#include <openssl/hmac.h>

bool pl_sha256(const void *message, size_t size, uint8_t digest[PL_SHA256_SIZE]) {
  return EVP_Digest(message, size, digest, NULL, EVP_sha256(), NULL);
}

bool pl_hmac_sha256(const void *key, size_t key_size, const void *message, size_t size,
                    uint8_t digest[PL_SHA256_SIZE]) {
  return key_size <= INT_MAX && HMAC(EVP_sha256(), key, (int)key_size, message, size, digest, NULL);
}
