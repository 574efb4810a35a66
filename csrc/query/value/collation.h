/* String order by locale. ICU is an optional module, so it is called only through these function pointers. */
#ifndef PLUMAGE_QUERY_VALUE_COLLATION_H
#define PLUMAGE_QUERY_VALUE_COLLATION_H

#include "base/buffer.h"
#include "base/error.h"
#include "bson/value.h"

/* Wherever a collator is taken, NULL means byte order. */
typedef struct pl_collator pl_collator;
struct pl_collator {
  int (*compare)(const pl_collator *self, const char *a, size_t a_length, const char *b, size_t b_length);
  /* Adds bytes, none of them NUL, that memcmp orders as `compare` does. */
  void (*add_sort_key)(const pl_collator *self, const char *text, size_t length, pl_buffer *out);
  void (*close)(pl_collator *self);
  uint32_t version; /* stored sort keys are valid only for the version that made them */
};

typedef struct pl_collator_factory {
  /* `collation` is MongoDB's document: { locale, strength, ... }. */
  pl_collator *(*open)(pl_value collation, pl_error *error);
} pl_collator_factory;

#endif
