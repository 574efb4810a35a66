/* Computes a bcrypt hash as a job, since that takes tens of milliseconds. A "setting" is crypt's term for
 * the start of a hash: the algorithm, the cost and the salt. */
#ifndef PLUMAGE_CRYPTO_BCRYPT_H
#define PLUMAGE_CRYPTO_BCRYPT_H

#include <stddef.h>
#include <stdint.h>

#include "job/job.h"

#define PL_BCRYPT_HASH_LENGTH 60
#define PL_BCRYPT_SETTING_LENGTH 29
#define PL_BCRYPT_PASSWORD_LIMIT 72
#define PL_BCRYPT_SALT_AT 7
#define PL_BCRYPT_SALT_SIZE 16
#define PL_BCRYPT_DIGITS "./ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

typedef struct {
  pl_job job;
  char password[PL_BCRYPT_PASSWORD_LIMIT + 1];
  char setting[PL_BCRYPT_HASH_LENGTH + 1];
  char hash[PL_BCRYPT_HASH_LENGTH + 1]; /* once it has run; "" if the setting is not bcrypt's */
} pl_bcrypt;

/* Writes a setting with a random salt. */
bool pl_bcrypt_setting(unsigned cost, char setting[PL_BCRYPT_SETTING_LENGTH + 1]);

/* `setting` may be a whole hash. As in every bcrypt, the password's first 72 bytes alone count.
 * NULL if there is no memory. */
pl_bcrypt *pl_bcrypt_new(const char *password, const char *setting);

/* Sets the hash. A build has either libxcrypt/hash.c or blowfish/hash.c for this. */
void pl_bcrypt_compute(pl_bcrypt *self);

/* Writes bcrypt's kind of base64 and a NUL, and returns where the NUL is. */
char *pl_bcrypt_encode(const uint8_t *bytes, size_t size, char *out);

/* Zeroes memory in a way that the compiler cannot drop. */
void pl_wipe(volatile void *secret, size_t size);

#endif
