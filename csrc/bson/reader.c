#include "bson/reader.h"

#define NO_FIT UINT64_MAX

/* Each of these gives a value's size, which may still exceed `room`, or NO_FIT. */

static uint64_t string_size(const uint8_t *data, size_t room) {
  if (room < 5) return NO_FIT;
  uint64_t size = (uint64_t)pl_load32(data) + 4;
  return size >= 5 && size <= room && data[size - 1] == 0 ? size : NO_FIT;
}

static uint64_t container_size(const uint8_t *data, size_t room) {
  return room >= 4 && pl_load32(data) >= PL_EMPTY_DOCUMENT_SIZE ? pl_load32(data) : NO_FIT;
}

static uint64_t binary_size(const uint8_t *data, size_t room) {
  if (room < 5) return NO_FIT;
  uint64_t length = pl_load32(data);
  if (length + 5 > room) return NO_FIT;
  if (data[4] == PL_OLD_BINARY_SUBTYPE && (length < 4 || pl_load32(data + 5) != length - 4)) return NO_FIT;
  return length + 5;
}

static uint64_t regex_size(const uint8_t *data, size_t room) {
  const uint8_t *pattern_end = memchr(data, 0, room);
  if (!pattern_end) return NO_FIT;
  const uint8_t *flags_end = memchr(pattern_end + 1, 0, room - (size_t)(pattern_end + 1 - data));
  return flags_end ? (uint64_t)(flags_end + 1 - data) : NO_FIT;
}

static inline uint64_t value_size(pl_type type, const uint8_t *data, size_t room) {
  switch (type) {
    case PL_NULL:
    case PL_UNDEFINED:
    case PL_MIN_KEY:
    case PL_MAX_KEY: return 0;
    case PL_BOOLEAN: return data[0] <= 1 ? 1 : NO_FIT;
    case PL_INT32: return 4;
    case PL_DOUBLE:
    case PL_DATE:
    case PL_TIMESTAMP:
    case PL_INT64: return 8;
    case PL_OBJECT_ID: return PL_OBJECT_ID_SIZE;
    case PL_DECIMAL128: return 16;
    case PL_STRING:
    case PL_CODE:
    case PL_SYMBOL: return string_size(data, room);
    case PL_DOCUMENT:
    case PL_ARRAY:
    case PL_CODE_WITH_SCOPE: return container_size(data, room);
    case PL_BINARY: return binary_size(data, room);
    case PL_REGEX: return regex_size(data, room);
    case PL_DB_POINTER: {
      uint64_t size = string_size(data, room);
      return size == NO_FIT ? NO_FIT : size + PL_OBJECT_ID_SIZE;
    }
    default: return NO_FIT;
  }
}

static inline bool step(pl_reader *reader) {
  if (reader->at == reader->end) return false;
  const uint8_t *key = reader->at + 1, *key_end = key;
  while (*key_end) key_end++; /* the closing NUL stops this */
  if (key_end < reader->end) {
    const uint8_t *data = key_end + 1;
    size_t room = (size_t)(reader->end - data);
    pl_type type = (pl_type)reader->at[0];
    uint64_t size = value_size(type, data, room);
    if (size <= room) {
      reader->key = (const char *)key;
      reader->key_length = (size_t)(key_end - key);
      reader->value = (pl_value){data, (uint32_t)size, type};
      reader->at = data + size;
      return true;
    }
  }
  reader->malformed = true;
  reader->at = reader->end;
  return false;
}

bool pl_next(pl_reader *reader) {
  return step(reader);
}

pl_value pl_find(pl_value document, const char *key, size_t key_length) {
  for (pl_reader field = pl_read(document); step(&field);)
    if (field.key_length == key_length && memcmp(field.key, key, key_length) == 0) return field.value;
  return (pl_value){0};
}

size_t pl_count(pl_value container) {
  size_t count = 0;
  for (pl_reader field = pl_read(container); step(&field);) count++;
  return count;
}

bool pl_mentions(pl_value container, const char *key) {
  for (pl_reader field = pl_read(container); pl_next(&field);)
    if (strcmp(field.key, key) == 0 || pl_mentions(field.value, key)) return true;
  return false;
}
