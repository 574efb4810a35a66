/* An index's definition: a BSON document in the catalog, and the struct that is parsed from it. */
#ifndef PLUMAGE_STORE_EMBEDDED_INDEX_INDEX_H
#define PLUMAGE_STORE_EMBEDDED_INDEX_INDEX_H

#include "query/matcher.h"
#include "store/embedded/index/text_definition.h"

/* MongoDB's limits. */
enum { PL_DB_MAX_INDEXES = 64, PL_DB_MAX_INDEX_FIELDS = 32 };

_Static_assert(PL_DB_MAX_INDEXES <= UINT8_MAX && PL_DB_MAX_INDEX_FIELDS <= 32,
               "an index's number is one byte, and its fields are bits of a uint32_t");

typedef struct {
  const char *path;
  size_t length;
  bool descending;
} pl_db_index_field;

typedef struct {
  uint8_t number; /* 0 is the index on _id, which every collection has */
  bool unique, sparse;
  pl_value name, key, partial, collation;
  pl_value expire_after; /* seconds, for a TTL index */
  pl_db_text_definition text;
  int field_count;
  pl_db_index_field fields[PL_DB_MAX_INDEX_FIELDS];

  /* These four point into the stored definition. They have fixed sizes, so they are updated in place. */
  uint8_t *stamp;            /* an ObjectId, new each time the index is built */
  uint8_t *multikey;         /* a bit for each field that has ever held an array or undefined */
  uint8_t *tallied;          /* a boolean: see tallies.h */
  uint8_t *collator_version; /* of the collator that made the keys */

  /* Opened by the first write that needs them. */
  pl_collator *collator;
  pl_matcher *matcher; /* of `partial` */
  pl_query query;
} pl_db_index;

static inline bool pl_db_is_text_index(const pl_db_index *index) {
  return index->text.weights.type != PL_MISSING;
}

static inline bool pl_db_is_multikey(const pl_db_index *index, int field) {
  return pl_load32(index->multikey) >> field & 1;
}

/* Writes the stored definition of a new index, from a createIndexes request. It checks everything except the
 * collation and the partial filter, which pl_db_index_prepare compiles. */
bool pl_db_index_define(pl_buffer *out, pl_value request, uint8_t number, pl_error *error);
void pl_db_index_define_id(pl_buffer *out);

/* `index` points into `definition`, which must be writable. False if that is damaged. */
bool pl_db_index_read(pl_db_index *index, pl_value definition);
void pl_db_index_close(pl_db_index *index);

/* Whether two key patterns, or two collations, are equivalent. A collation may be missing. */
bool pl_db_same_key(pl_value a, pl_value b);
bool pl_db_same_collation(pl_value a, pl_value b);

#endif
