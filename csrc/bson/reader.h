/* Walks a document or an array. Every step checks its bounds, so damaged bytes end the walk and do no harm:
 *
 *   for (pl_reader field = pl_read(document); pl_next(&field);) use(field.key, field.value);
 */
#ifndef PLUMAGE_BSON_READER_H
#define PLUMAGE_BSON_READER_H

#include "bson/value.h"

typedef struct {
  const char *key; /* ends in a NUL */
  size_t key_length;
  pl_value value;
  const uint8_t *at, *end; /* `end` is the container's closing NUL */
  bool malformed;          /* set if pl_next stopped at damaged bytes and not at the end */
} pl_reader;

/* Anything but a document or an array reads as empty. */
static inline pl_reader pl_read(pl_value container) {
  pl_reader reader = {0};
  if (!pl_is_container(container)) return reader;
  reader.malformed = container.size < PL_EMPTY_DOCUMENT_SIZE || container.data[container.size - 1] != 0;
  if (reader.malformed) return reader;
  reader.at = container.data + 4;
  reader.end = container.data + container.size - 1;
  return reader;
}

bool pl_next(pl_reader *reader);

static inline bool pl_key_is(const pl_reader *reader, const char *key) {
  size_t length = strlen(key);
  return reader->key_length == length && memcmp(reader->key, key, length) == 0;
}

/* The first field of that name (no dotted paths), or a missing value. */
pl_value pl_find(pl_value document, const char *key, size_t key_length);

static inline pl_value pl_get(pl_value document, const char *key) {
  return pl_find(document, key, strlen(key));
}

size_t pl_count(pl_value container);

/* Whether the key occurs at any depth. It has no depth limit, so use it only on what Plumage has encoded. */
bool pl_mentions(pl_value container, const char *key);

#endif
