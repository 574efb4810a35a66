/* An ObjectId is four bytes of seconds, five random bytes that stand for the process, and three of a counter.
 */
#include "bson/object_id.h"

#include <stdatomic.h>

#include "os/clock.h"
#include "os/process.h"

/* These belong to the process, so that its ids rise whichever thread or Lua state makes them. There is no
 * lock, which a fork could leave held: if two threads both choose the random bytes, either choice will do. */
static _Atomic uint32_t owner, random_high, random_low, counter;

/* The counter starts in the lower half of its range, so that it is long before it wraps. */
enum { COUNTER_START_MASK = 0x7FFFFF };

static void choose_random_bytes(uint32_t process) {
  uint32_t words[3] = {process, (uint32_t)pl_wall_clock_ms(), 0}, unused = 0;
  uint32_t drawn[3];
  if (pl_random_bytes(drawn, sizeof drawn)) memcpy(words, drawn, sizeof words);
  random_high = words[0];
  random_low = words[1];
  atomic_compare_exchange_strong(&counter, &unused, words[2] & COUNTER_START_MASK);
  owner = process;
}

static void store_big_endian(uint8_t *bytes, int size, uint32_t value) {
  for (; size > 0; value >>= 8) bytes[--size] = (uint8_t)value;
}

pl_value pl_object_id_generate(uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  uint32_t process = (uint32_t)pl_process_id();
  if (owner != process) choose_random_bytes(process);
  store_big_endian(bytes, 4, (uint32_t)(pl_wall_clock_ms() / 1000));
  store_big_endian(bytes + 4, 4, random_high);
  store_big_endian(bytes + 8, 1, random_low);
  store_big_endian(bytes + 9, 3, counter++);
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

/* -1 for anything but a hex digit. */
static int digit_value(char digit) {
  if (digit >= '0' && digit <= '9') return digit - '0';
  int lower = digit | 0x20;
  return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

pl_value pl_object_id_parse(const char *text, size_t length, uint8_t bytes[PL_OBJECT_ID_SIZE]) {
  if (length != PL_OBJECT_ID_HEX_LENGTH) return (pl_value){0};
  for (int i = 0; i < PL_OBJECT_ID_SIZE; i++) {
    int high = digit_value(text[2 * i]), low = digit_value(text[2 * i + 1]);
    if (high < 0 || low < 0) return (pl_value){0};
    bytes[i] = (uint8_t)(high << 4 | low);
  }
  return (pl_value){bytes, PL_OBJECT_ID_SIZE, PL_OBJECT_ID};
}

void pl_object_id_format(const uint8_t bytes[PL_OBJECT_ID_SIZE], char hex[PL_OBJECT_ID_HEX_LENGTH + 1]) {
  static const char digits[] = "0123456789abcdef";
  for (int i = 0; i < PL_OBJECT_ID_SIZE; i++) {
    hex[2 * i] = digits[bytes[i] >> 4];
    hex[2 * i + 1] = digits[bytes[i] & 15];
  }
  hex[PL_OBJECT_ID_HEX_LENGTH] = '\0';
}
