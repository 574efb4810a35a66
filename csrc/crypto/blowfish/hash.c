/* bcrypt (Provos and Mazières, 1999) for a build without libxcrypt. As in OpenBSD, $2a$, $2b$ and $2y$ are
 * alike. */
#include <string.h>

#include "crypto/bcrypt.h"
#include "crypto/blowfish/pi_tables.h"

enum { SUBKEYS = 18, BOX_SIZE = 256, STATE_WORDS = SUBKEYS + 4 * BOX_SIZE };
enum { LOWEST_COST = 4, HIGHEST_COST = 31, TEXT_WORDS = 6, TEXT_ENCRYPTIONS = 64, HASH_BYTES = 23 };

_Static_assert(sizeof pi_words == STATE_WORDS * sizeof(uint32_t), "pi fills the state");

static inline uint32_t scramble(const uint32_t *state, uint32_t half) {
  const uint32_t *boxes = state + SUBKEYS;
  uint32_t sum = boxes[half >> 24] + boxes[BOX_SIZE + (half >> 16 & 0xFF)];
  return (sum ^ boxes[2 * BOX_SIZE + (half >> 8 & 0xFF)]) + boxes[3 * BOX_SIZE + (half & 0xFF)];
}

static inline void encipher(const uint32_t *state, uint32_t block[2]) {
  uint32_t left = block[0] ^ state[0], right = block[1];
  for (int i = 1; i < SUBKEYS - 1; i += 2) {
    right = (right ^ state[i]) ^ scramble(state, left);
    left = (left ^ state[i + 1]) ^ scramble(state, right);
  }
  block[0] = right ^ state[SUBKEYS - 1];
  block[1] = left;
}

/* Mixes the key into the subkeys, then replaces the whole state by a chain of encryptions. The salt has four
 * words. */
static void expand(uint32_t *state, const uint32_t key[SUBKEYS], const uint32_t *salt) {
  uint32_t block[2] = {0, 0};
  for (int i = 0; i < SUBKEYS; i++) state[i] ^= key[i];
  for (int i = 0; i < STATE_WORDS; i += 2) {
    if (salt) block[0] ^= salt[i % 4], block[1] ^= salt[i % 4 + 1];
    encipher(state, block);
    state[i] = block[0], state[i + 1] = block[1];
  }
}

/* Repeats the bytes as often as it takes to fill the words. */
static void to_words(const void *bytes, size_t size, uint32_t words[SUBKEYS]) {
  memset(words, 0, SUBKEYS * sizeof *words);
  for (size_t i = 0; i < SUBKEYS * sizeof *words; i++)
    words[i / 4] = words[i / 4] << 8 | ((const uint8_t *)bytes)[i % size];
}

static bool read_salt(const char *text, uint8_t salt[PL_BCRYPT_SALT_SIZE]) {
  static const char digits[] = PL_BCRYPT_DIGITS;
  unsigned bits = 0, count = 0;
  for (int size = 0; size < PL_BCRYPT_SALT_SIZE; text++) {
    const char *digit = *text ? strchr(digits, *text) : NULL;
    if (!digit) return false;
    bits = bits << 6 | (unsigned)(digit - digits);
    if ((count += 6) >= 8) salt[size++] = (uint8_t)(bits >> (count -= 8));
  }
  return true;
}

/* The 12 of "$2b$12$", or 0 if the text does not start so. */
static int read_cost(const char *setting) {
  bool fits = strncmp(setting, "$2", 2) == 0 && strspn(setting + 2, "aby") == 1 && setting[3] == '$' &&
              strspn(setting + 4, "0123456789") == 2 && setting[6] == '$';
  return fits ? (setting[4] - '0') * 10 + setting[5] - '0' : 0;
}

void pl_bcrypt_compute(pl_bcrypt *self) {
  uint8_t salt_bytes[PL_BCRYPT_SALT_SIZE], hash[HASH_BYTES];
  int cost = read_cost(self->setting);
  if (cost < LOWEST_COST || cost > HIGHEST_COST || !read_salt(self->setting + PL_BCRYPT_SALT_AT, salt_bytes))
    return;

  uint32_t state[STATE_WORDS], key[SUBKEYS], salt[SUBKEYS], text[SUBKEYS];
  to_words(self->password, strlen(self->password) + 1, key);
  to_words(salt_bytes, sizeof salt_bytes, salt);
  memcpy(state, pi_words, sizeof state);
  expand(state, key, salt);
  for (uint32_t rounds = UINT32_C(1) << cost; rounds > 0; rounds--) {
    expand(state, key, NULL);
    expand(state, salt, NULL);
  }
  pl_wipe(key, sizeof key);

  to_words("OrpheanBeholderScryDoubt", TEXT_WORDS * sizeof *text, text);
  for (int i = 0; i < TEXT_WORDS * TEXT_ENCRYPTIONS; i += 2) encipher(state, text + i % TEXT_WORDS);
  for (int i = 0; i < HASH_BYTES; i++) hash[i] = (uint8_t)(text[i / 4] >> (24 - i % 4 * 8));
  memcpy(self->hash, self->setting, PL_BCRYPT_SALT_AT);
  pl_bcrypt_encode(hash, sizeof hash,
                   pl_bcrypt_encode(salt_bytes, sizeof salt_bytes, self->hash + PL_BCRYPT_SALT_AT));
}
