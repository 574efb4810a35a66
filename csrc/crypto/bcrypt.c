#include "crypto/bcrypt.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

bool pl_bcrypt_setting(unsigned cost, char setting[CRYPT_GENSALT_OUTPUT_SIZE]) {
  return crypt_gensalt_rn("$2b$", cost, NULL, 0, setting, CRYPT_GENSALT_OUTPUT_SIZE) != NULL;
}

static void run(pl_job *job) {
  pl_bcrypt *self = (pl_bcrypt *)job;
  /* libxcrypt picks its algorithm by the setting, and would take any other text as a salt for DES. */
  if (strncmp(self->setting, "$2", 2) != 0) return;
  struct crypt_data work = {0};
  const char *hash = crypt_rn(self->password, self->setting, &work, sizeof work);
  if (hash && strlen(hash) == PL_BCRYPT_HASH_LENGTH) memcpy(self->hash, hash, PL_BCRYPT_HASH_LENGTH);
}

static void destroy(void *self) {
  OPENSSL_cleanse(self, sizeof(pl_bcrypt));
  free(self);
}

pl_bcrypt *pl_bcrypt_new(const char *password, const char *setting) {
  pl_bcrypt *self = calloc(1, sizeof *self);
  if (!self) return NULL;
  pl_job_init(&self->job, run, destroy);
  memcpy(self->password, password, strnlen(password, PL_BCRYPT_PASSWORD_LIMIT));
  memcpy(self->setting, setting, strnlen(setting, PL_BCRYPT_HASH_LENGTH));
  return self;
}
