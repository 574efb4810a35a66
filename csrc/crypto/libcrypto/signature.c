#include "crypto/libcrypto/signature.h"

#include <openssl/err.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

bool pl_verify_signature(const pl_signed *given) {
  ERR_set_mark();
  const uint8_t *der = given->key;
  EVP_PKEY *key = d2i_PUBKEY(NULL, &der, (long)given->key_size);
  const EVP_MD *digest = given->digest ? EVP_get_digestbyname(given->digest) : NULL;
  EVP_MD_CTX *context = EVP_MD_CTX_new();
  EVP_PKEY_CTX *settings = NULL;
  bool ok = key && context && (digest || !given->digest) &&
            EVP_DigestVerifyInit(context, &settings, digest, NULL, key) == 1;
  if (ok && given->is_pss)
    ok = EVP_PKEY_CTX_set_rsa_padding(settings, RSA_PKCS1_PSS_PADDING) == 1 &&
         EVP_PKEY_CTX_set_rsa_pss_saltlen(settings, RSA_PSS_SALTLEN_DIGEST) == 1;
  ok = ok && EVP_DigestVerify(context, given->signature, given->signature_size, given->message,
                              given->message_size) == 1;
  EVP_MD_CTX_free(context);
  EVP_PKEY_free(key);
  ERR_pop_to_mark();
  return ok;
}
