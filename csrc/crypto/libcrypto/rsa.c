#include "crypto/libcrypto/rsa.h"

#include <limits.h>
#include <openssl/err.h>
#include <openssl/pem.h>

typedef EVP_PKEY *(*pem_reader)(BIO *, EVP_PKEY **, pem_password_cb *, void *);

static EVP_PKEY *read_with(pem_reader reader, const char *pem, size_t length) {
  char no_passphrase[] = ""; /* or OpenSSL asks for one on the terminal */
  BIO *source = length <= INT_MAX ? BIO_new_mem_buf(pem, (int)length) : NULL;
  EVP_PKEY *key = source ? reader(source, NULL, NULL, no_passphrase) : NULL;
  BIO_free(source);
  return key;
}

EVP_PKEY *pl_rsa_read(const char *pem, size_t length, bool *is_private) {
  ERR_set_mark();
  EVP_PKEY *key = read_with(PEM_read_bio_PrivateKey, pem, length);
  *is_private = key != NULL;
  if (!key) key = read_with(PEM_read_bio_PUBKEY, pem, length);
  ERR_pop_to_mark();
  if (key && EVP_PKEY_base_id(key) == EVP_PKEY_RSA) return key;
  EVP_PKEY_free(key);
  return NULL;
}

bool pl_rsa_sign(EVP_PKEY *key, const void *message, size_t size, pl_buffer *signature) {
  size_t signature_size = (size_t)EVP_PKEY_size(key);
  uint8_t *space = pl_buffer_extend(signature, signature_size);
  ERR_set_mark();
  EVP_MD_CTX *context = EVP_MD_CTX_new();
  bool ok = space && context && EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
            EVP_DigestSign(context, space, &signature_size, message, size) == 1;
  EVP_MD_CTX_free(context);
  ERR_pop_to_mark();
  return ok;
}

bool pl_rsa_verify(EVP_PKEY *key, const void *message, size_t size, const void *signature,
                   size_t signature_size) {
  ERR_set_mark();
  EVP_MD_CTX *context = EVP_MD_CTX_new();
  bool ok = context && EVP_DigestVerifyInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
            EVP_DigestVerify(context, signature, signature_size, message, size) == 1;
  EVP_MD_CTX_free(context);
  ERR_pop_to_mark();
  return ok;
}
