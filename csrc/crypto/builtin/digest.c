/* SHA-256 (FIPS 180-4) and HMAC (RFC 2104). No branch or index depends on the bytes, so the time reveals no
 * key. */
#include "crypto/digest.h"

#include <string.h>

enum { BLOCK_SIZE = 64, ROUNDS = 64, INNER_PAD = 0x36, OUTER_PAD = 0x5C };

typedef struct {
  uint32_t state[8];
  uint8_t block[BLOCK_SIZE];
  uint64_t size;
} hasher;

/* The fractions of the square roots of the first 8 primes, and of the cube roots of the first 64. */
static const hasher fresh = {.state = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c,
                                       0x1f83d9ab, 0x5be0cd19}};
static const uint32_t round_constants[ROUNDS] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

static uint32_t rotate(uint32_t word, int bits) {
  return word >> bits | word << (32 - bits);
}

static void expand(const uint8_t *block, uint32_t words[ROUNDS]) {
  for (int i = 0; i < 16; i++, block += 4)
    words[i] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 | block[3];
  for (int i = 16; i < ROUNDS; i++) {
    uint32_t early = words[i - 15], late = words[i - 2];
    words[i] = words[i - 16] + (rotate(early, 7) ^ rotate(early, 18) ^ early >> 3) + words[i - 7] +
               (rotate(late, 17) ^ rotate(late, 19) ^ late >> 10);
  }
}

static void hash_block(hasher *self) {
  uint32_t words[ROUNDS], v[8]; /* the standard's a to h */
  expand(self->block, words);
  memcpy(v, self->state, sizeof v);
  for (int i = 0; i < ROUNDS; i++) {
    uint32_t a = v[0], e = v[4];
    uint32_t choice = (e & v[5]) ^ (~e & v[6]), majority = (a & v[1]) ^ (a & v[2]) ^ (v[1] & v[2]);
    uint32_t sum =
        v[7] + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + round_constants[i] + words[i];
    memmove(v + 1, v, 7 * sizeof *v);
    v[4] += sum;
    v[0] = sum + (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
  }
  for (int i = 0; i < 8; i++) self->state[i] += v[i];
}

static void add_byte(hasher *self, uint8_t byte) {
  self->block[self->size++ % BLOCK_SIZE] = byte;
  if (self->size % BLOCK_SIZE == 0) hash_block(self);
}

/* Adds the rest of the message. It may be `digest` itself. */
static void finish(hasher self, const uint8_t *rest, size_t size, uint8_t digest[PL_SHA256_SIZE]) {
  for (size_t i = 0; i < size; i++) add_byte(&self, rest[i]);
  uint64_t bits = self.size * 8;
  add_byte(&self, 0x80);
  while (self.size % BLOCK_SIZE != BLOCK_SIZE - sizeof bits) add_byte(&self, 0);
  for (int shift = 56; shift >= 0; shift -= 8) add_byte(&self, (uint8_t)(bits >> shift));
  for (int i = 0; i < PL_SHA256_SIZE; i++) digest[i] = (uint8_t)(self.state[i / 4] >> (24 - i % 4 * 8));
}

bool pl_sha256(const void *message, size_t size, uint8_t digest[PL_SHA256_SIZE]) {
  finish(fresh, message, size, digest);
  return true;
}

static hasher start_with_key(const uint8_t key[BLOCK_SIZE], uint8_t pad) {
  hasher self = fresh;
  for (int i = 0; i < BLOCK_SIZE; i++) add_byte(&self, key[i] ^ pad);
  return self;
}

bool pl_hmac_sha256(const void *key, size_t key_size, const void *message, size_t size,
                    uint8_t digest[PL_SHA256_SIZE]) {
  uint8_t padded[BLOCK_SIZE] = {0};
  if (key_size > BLOCK_SIZE)
    finish(fresh, key, key_size, padded);
  else
    memcpy(padded, key, key_size);
  finish(start_with_key(padded, INNER_PAD), message, size, digest);
  finish(start_with_key(padded, OUTER_PAD), digest, PL_SHA256_SIZE, digest);
  return true;
}
