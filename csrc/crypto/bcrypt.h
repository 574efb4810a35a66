/* Computes a bcrypt hash as a job, since that takes tens of milliseconds. A "setting" is libxcrypt's term for
 * the start of a hash: the algorithm, the cost and the salt. */
#ifndef PLUMAGE_CRYPTO_BCRYPT_H
#define PLUMAGE_CRYPTO_BCRYPT_H

#include <crypt.h>
#include <stddef.h>

#include "job/job.h"

#define PL_BCRYPT_HASH_LENGTH 60
#define PL_BCRYPT_PASSWORD_LIMIT 72

typedef struct {
  pl_job job;
  char password[PL_BCRYPT_PASSWORD_LIMIT + 1];
  char setting[PL_BCRYPT_HASH_LENGTH + 1];
  char hash[PL_BCRYPT_HASH_LENGTH + 1]; /* once it has run; "" if the setting is not bcrypt's */
} pl_bcrypt;

/* Writes a setting with a random salt. */
bool pl_bcrypt_setting(unsigned cost, char setting[CRYPT_GENSALT_OUTPUT_SIZE]);

/* `setting` may be a whole hash. As in every bcrypt, the password's first 72 bytes alone count.
 * NULL if there is no memory. */
pl_bcrypt *pl_bcrypt_new(const char *password, const char *setting);

#endif
