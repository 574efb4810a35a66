/* LZMA2, which CMake can write by itself. The text is a series of literal bytes and of matches, which repeat
 * earlier bytes. Each bit is range coded, with a probability that adapts to the earlier bits of its context.
 */
#include "embed/unpack.h"

#include <stdbool.h>
#include <string.h>

#include "base/assert.h"

/* xz's defaults. The context of a literal is the top three bits of the byte before it, and that of most other
 * choices is the lowest two bits of the position. */
enum { PROPERTIES = 0x5D, LITERAL_CONTEXTS = 8, POSITIONS = 4 };

/* A state stands for the kinds of the last few items. In the first seven, the last was a literal. */
enum { STATES = 12, LITERAL_STATES = 7 };

enum { CERTAIN_BITS = 11, CERTAIN = 1 << CERTAIN_BITS, ADAPTATION_SHIFT = 5 };
enum { SHORTEST_MATCH = 2, FIRST_FAR_SLOT = 14, FAR_LOW_BITS = 4 };

/* That the next bit is 0, out of CERTAIN. */
typedef uint16_t chance;

typedef struct {
  chance is_longer, is_longest, short_tree[POSITIONS][8], longer_tree[POSITIONS][8], longest_tree[256];
} length_model;

typedef struct {
  chance is_match[STATES][POSITIONS], is_repeat[STATES], is_older[3][STATES], has_length[STATES][POSITIONS];
  chance literal[LITERAL_CONTEXTS][3 * 256], slot[4][64], near[128], far[1 << FAR_LOW_BITS];
  length_model match_length, repeat_length;
} model;

typedef struct {
  const uint8_t *in;
  uint8_t *out;
  size_t position;
  uint32_t range, code, state;
  uint32_t distances[4]; /* of the last matches, less one, the newest first */
  union {
    model model;
    chance all[sizeof(model) / sizeof(chance)];
  };
} decoder;

static void refill(decoder *d) {
  if (d->range >> 24) return;
  d->range <<= 8;
  d->code = d->code << 8 | *d->in++;
}

static unsigned read_bit(decoder *d, chance *of_zero) {
  uint32_t split = (d->range >> CERTAIN_BITS) * *of_zero;
  bool bit = d->code >= split;
  d->code -= bit ? split : 0;
  d->range = bit ? d->range - split : split;
  *of_zero = (chance)(bit ? *of_zero - (*of_zero >> ADAPTATION_SHIFT)
                          : *of_zero + ((CERTAIN - *of_zero) >> ADAPTATION_SHIFT));
  refill(d);
  return bit;
}

/* A number, from its highest bit down. The bits so far are the context of the next. */
static unsigned read_tree(decoder *d, chance *tree, unsigned bits) {
  unsigned node = 1;
  while (!(node >> bits)) node = node << 1 | read_bit(d, tree + node);
  return node - (1u << bits);
}

static unsigned read_reversed_tree(decoder *d, chance *tree, unsigned bits) {
  unsigned reversed = read_tree(d, tree, bits), number = 0;
  for (; bits > 0; bits--, reversed >>= 1) number = number << 1 | (reversed & 1);
  return number;
}

/* Bits that are as likely to be 0 as 1. */
static uint32_t read_even_bits(decoder *d, unsigned bits) {
  uint32_t number = 0;
  for (; bits > 0; bits--) {
    d->range >>= 1;
    bool bit = d->code >= d->range;
    if (bit) d->code -= d->range;
    number = number << 1 | bit;
    refill(d);
  }
  return number;
}

static unsigned read_length(decoder *d, length_model *m) {
  size_t position = d->position % POSITIONS;
  if (!read_bit(d, &m->is_longer)) return SHORTEST_MATCH + read_tree(d, m->short_tree[position], 3);
  if (!read_bit(d, &m->is_longest)) return SHORTEST_MATCH + 8 + read_tree(d, m->longer_tree[position], 3);
  return SHORTEST_MATCH + 16 + read_tree(d, m->longest_tree, 8);
}

/* A slot gives the distance's two highest bits, and how many follow. */
static uint32_t read_distance(decoder *d, unsigned length) {
  unsigned context = length - SHORTEST_MATCH,
           slot = read_tree(d, d->model.slot[context < 3 ? context : 3], 6);
  if (slot < 4) return slot;
  unsigned bits = slot / 2 - 1;
  uint32_t distance = (2 | (slot & 1)) << bits;
  if (slot < FIRST_FAR_SLOT) return distance + read_reversed_tree(d, d->model.near + distance - slot, bits);
  distance += read_even_bits(d, bits - FAR_LOW_BITS) << FAR_LOW_BITS;
  return distance + read_reversed_tree(d, d->model.far, FAR_LOW_BITS);
}

/* After a match, the byte that would have continued it is a context too, for as long as the bits agree with
 * it. */
static void read_literal(decoder *d) {
  chance *tree = d->model.literal[d->position ? d->out[d->position - 1] >> 5 : 0];
  bool agrees = d->state >= LITERAL_STATES;
  unsigned node = 1, predicted = agrees ? d->out[d->position - d->distances[0] - 1] : 0;
  for (int shift = 7; shift >= 0; shift--) {
    unsigned expected = predicted >> shift & 1,
             bit = read_bit(d, tree + node + (agrees ? 256 << expected : 0));
    agrees &= bit == expected;
    node = node << 1 | bit;
  }
  d->out[d->position++] = (uint8_t)node;
  d->state = d->state < 4 ? 0 : d->state - (d->state < 10 ? 3 : 6);
}

/* Makes `distance` the newest, in place of the one at `age`. */
static void use_distance(decoder *d, uint32_t distance, unsigned age) {
  for (; age > 0; age--) d->distances[age] = d->distances[age - 1];
  d->distances[0] = distance;
}

/* Returns its length, and leaves its distance as the newest. */
static unsigned read_match(decoder *d) {
  model *m = &d->model;
  unsigned state = d->state, age = 0;
  bool follows_literal = state < LITERAL_STATES;
  if (!read_bit(d, &m->is_repeat[state])) {
    unsigned length = read_length(d, &m->match_length);
    use_distance(d, read_distance(d, length), 3);
    d->state = follows_literal ? 7 : 10;
    return length;
  }
  while (age < 3 && read_bit(d, &m->is_older[age][state])) age++;
  if (age == 0 && !read_bit(d, &m->has_length[state][d->position % POSITIONS])) {
    d->state = follows_literal ? 9 : 11;
    return 1;
  }
  use_distance(d, d->distances[age], age);
  d->state = follows_literal ? 8 : 11;
  return read_length(d, &m->repeat_length);
}

static uint32_t read_big_endian(decoder *d, int bytes) {
  uint32_t number = 0;
  for (; bytes > 0; bytes--) number = number << 8 | *d->in++;
  return number;
}

static void reset(decoder *d) {
  for (size_t i = 0; i < sizeof d->all / sizeof *d->all; i++) d->all[i] = CERTAIN / 2;
  memset(d->distances, 0, sizeof d->distances);
  d->state = 0;
}

/* A chunk's first byte says which of these it is. Each of the last three includes those before it. */
enum { END = 0, PACKED = 0x80, RESETS = 0xA0, HAS_PROPERTIES = 0xC0 };

static void read_packed_chunk(decoder *d, unsigned kind, size_t size) {
  size_t end = d->position + size + ((size_t)(kind & 0x1F) << 16), packed_size = read_big_endian(d, 2) + 1;
  if (kind >= HAS_PROPERTIES) {
    pl_assert(*d->in == PROPERTIES);
    d->in++;
  }
  if (kind >= RESETS) reset(d);
  const uint8_t *next_chunk = d->in + packed_size;
  d->range = UINT32_MAX;
  d->code = read_big_endian(d, 5);
  while (d->position < end) {
    if (!read_bit(d, &d->model.is_match[d->state][d->position % POSITIONS])) {
      read_literal(d);
      continue;
    }
    unsigned length = read_match(d);
    uint8_t *to = d->out + d->position;
    d->position += length;
    for (const uint8_t *from = to - d->distances[0] - 1; length > 0; length--) *to++ = *from++;
  }
  d->in = next_chunk;
}

void pl_unpack(const uint8_t *xz, uint8_t *out) {
  enum { FILE_HEADER_SIZE = 12 };
  size_t block_header_size = 4 * (xz[FILE_HEADER_SIZE] + 1u);
  decoder d = {.in = xz + FILE_HEADER_SIZE + block_header_size, .out = out};
  for (unsigned kind; (kind = *d.in++) != END;) {
    size_t size = read_big_endian(&d, 2) + 1;
    if (kind >= PACKED) {
      read_packed_chunk(&d, kind, size);
    } else {
      memcpy(out + d.position, d.in, size);
      d.position += size;
      d.in += size;
    }
  }
}
