/* Checks a signature by RSA, ECDSA or EdDSA. OpenSSL's error queue is left as it was: nginx reads it too. */
#ifndef PLUMAGE_CRYPTO_LIBCRYPTO_SIGNATURE_H
#define PLUMAGE_CRYPTO_LIBCRYPTO_SIGNATURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const uint8_t *key; /* a SubjectPublicKeyInfo, in DER */
  const uint8_t *message, *signature;
  size_t key_size, message_size, signature_size;
  const char *digest; /* such as "SHA256", or NULL for EdDSA */
  bool is_pss;        /* RSASSA-PSS, with a salt as long as the digest */
} pl_signed;

/* False too if the key is not valid. */
bool pl_verify_signature(const pl_signed *given);

#endif
