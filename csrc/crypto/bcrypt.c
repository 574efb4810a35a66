#include "crypto/bcrypt.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/process.h"

char *pl_bcrypt_encode(const uint8_t *bytes, size_t size, char *out) {
  for (size_t bit = 0; bit < size * 8; bit += 6) {
    size_t at = bit / 8;
    unsigned pair = (unsigned)bytes[at] << 8 | (at + 1 < size ? bytes[at + 1] : 0);
    *out++ = PL_BCRYPT_DIGITS[pair >> (10 - bit % 8) & 63];
  }
  *out = '\0';
  return out;
}

bool pl_bcrypt_setting(unsigned cost, char setting[PL_BCRYPT_SETTING_LENGTH + 1]) {
  uint8_t salt[PL_BCRYPT_SALT_SIZE];
  if (!pl_random_bytes(salt, sizeof salt)) return false;
  snprintf(setting, PL_BCRYPT_SALT_AT + 1, "$2b$%02u$", cost % 100);
  pl_bcrypt_encode(salt, sizeof salt, setting + PL_BCRYPT_SALT_AT);
  return true;
}

void pl_wipe(volatile void *secret, size_t size) {
  for (size_t i = 0; i < size; i++) ((volatile uint8_t *)secret)[i] = 0;
}

static void run(pl_job *job) {
  pl_bcrypt_compute((pl_bcrypt *)job);
}

static void destroy(void *self) {
  pl_wipe(self, sizeof(pl_bcrypt));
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
