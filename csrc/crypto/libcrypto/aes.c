#include "crypto/libcrypto/aes.h"

#include <limits.h>
#include <openssl/err.h>
#include <openssl/evp.h>

bool pl_aes_ctr(const void *key, const void *counter, const void *bytes, size_t size, pl_buffer *out) {
  uint8_t *space = size <= INT_MAX ? pl_buffer_extend(out, size) : NULL;
  if (!space) return false;
  ERR_set_mark();
  EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
  int written;
  bool ok = context && EVP_EncryptInit_ex(context, EVP_aes_256_ctr(), NULL, key, counter) == 1 &&
            EVP_EncryptUpdate(context, space, &written, bytes, (int)size) == 1;
  EVP_CIPHER_CTX_free(context);
  ERR_pop_to_mark();
  return ok;
}
