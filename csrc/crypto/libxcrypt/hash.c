#include <crypt.h>
#include <string.h>

#include "crypto/bcrypt.h"

void pl_bcrypt_compute(pl_bcrypt *self) {
  /* libxcrypt picks its algorithm by the setting, and would take any other text as a salt for DES. */
  if (strncmp(self->setting, "$2", 2) != 0) return;
  struct crypt_data work = {0};
  const char *hash = crypt_rn(self->password, self->setting, &work, sizeof work);
  if (hash && strlen(hash) == PL_BCRYPT_HASH_LENGTH) memcpy(self->hash, hash, PL_BCRYPT_HASH_LENGTH);
}
