/* A set of record numbers. All zeroes is an empty one. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_RECORD_SET_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_RECORD_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  struct pl_db_record_block *blocks; /* a hash table */
  size_t count, capacity;
} pl_db_record_set;

/* False if there is no memory. */
bool pl_db_record_set_add(pl_db_record_set *set, int64_t record, bool *is_new);
void pl_db_record_set_free(pl_db_record_set *set);

#endif
