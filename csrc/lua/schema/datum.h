/* A Lua value as JSON Schema sees it. */
#ifndef PLUMAGE_LUA_SCHEMA_DATUM_H
#define PLUMAGE_LUA_SCHEMA_DATUM_H

#include "base/iso8601.h"
#include "lua/values.h"

/* The kinds of value, as bits. Keep them equal to those in lua/plumage/schema/kinds.lua. */
enum {
  PL_IS_NULL = 1 << 0,
  PL_IS_BOOLEAN = 1 << 1,
  PL_IS_NUMBER = 1 << 2,
  PL_IS_INTEGER = 1 << 3,
  PL_IS_STRING = 1 << 4, /* an ObjectId or a date too, as its text */
  PL_IS_ARRAY = 1 << 5,
  PL_IS_OBJECT = 1 << 6,
  PL_IS_OTHER = 1 << 7,
  /* A patch's path "a.b" is checked as { a = { b = value } }. The metatable of each such table, or of a
   * placeholder for the value, has one of the following kinds in `__part`. */
  PL_IS_FIELD = 1 << 8,    /* one field of an object */
  PL_IS_ITEM = 1 << 9,     /* one item of an array: its key is a position, or stands for any */
  PL_IS_UNKNOWN = 1 << 10, /* a value that only the database knows */
  PL_IS_REMOVED = 1 << 11
};

typedef struct {
  double value;
  int64_t integer;
  bool is_exact; /* `integer` holds it */
} pl_number;

typedef struct {
  unsigned kinds; /* 0 for a table with holes or mixed keys */
  union {
    pl_number number;
    size_t length; /* of an array */
    pl_value box;  /* of a string: the ObjectId or date, or missing for a Lua string */
  };
} pl_datum;

/* Classifies the value at `index`. An empty table that is marked as an array, and cjson's empty_array, are
 * arrays. */
void pl_datum_read(lua_State *L, int index, pl_datum *datum);

/* Room for the text of a date or an ObjectId. */
typedef char pl_text_space[PL_ISO8601_SIZE];

const char *pl_datum_text(lua_State *L, int index, const pl_datum *datum, pl_text_space space,
                          size_t *length);

/* Bits, so that a rule can name the outcomes that it allows. */
typedef enum { PL_LESS = 1, PL_EQUAL = 2, PL_GREATER = 4 } pl_ordering;

pl_ordering pl_number_compare(pl_number a, pl_number b);

#endif
