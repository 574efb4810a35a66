/* A filter as a flat list of conditions that must all hold, for choosing an index. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_CONDITIONS_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_CONDITIONS_H

#include "bson/value.h"

enum { PL_DB_MAX_CONDITIONS = 32, PL_DB_JOINED_PATHS_SIZE = 256 };

typedef enum {
  PL_DB_NO_BOUND, /* an index cannot answer it */
  PL_DB_EQUAL,
  PL_DB_ONE_OF,
  PL_DB_AT_LEAST,
  PL_DB_AT_MOST,
  PL_DB_STARTS_WITH /* a $regex with a literal prefix */
} pl_db_bound;

typedef struct {
  const char *path, *name; /* `name` is the operator's; "$eq" where it is implied */
  size_t length;
  pl_value value;
  pl_db_bound bound;
  bool strict;   /* $gt or $lt */
  bool has_null; /* it may match a missing field */
  bool has_text; /* a collation may change what it matches */
  size_t points; /* how many values it may equal */
  /* The $elemMatch that it comes from, or NULL. It then holds for some item, and is not the whole test. */
  const uint8_t *item_test;
  bool tests_item_itself; /* and not a field of the item, which could be an array */
} pl_db_condition;

/* It points into itself, so it must not be copied. */
typedef struct {
  pl_db_condition items[PL_DB_MAX_CONDITIONS];
  int count;
  bool complete;                              /* whether the list expresses the whole filter */
  pl_value any_of;                            /* the clauses of its first $or, or missing */
  char joined_paths[PL_DB_JOINED_PATHS_SIZE]; /* "a.b" for { a: { $elemMatch: { b: ... } } } */
  size_t joined_size;
} pl_db_conditions;

/* Never fails. What it cannot express clears `complete`, and is left to the matcher. */
void pl_db_conditions_read(pl_db_conditions *conditions, pl_value filter);

/* True only if whatever meets the conditions also matches `filter`. */
bool pl_db_conditions_imply(const pl_db_conditions *conditions, pl_value filter);

#endif
