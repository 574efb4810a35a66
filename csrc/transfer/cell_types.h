/* The ways in which a cell of CSV can be read as something other than text. */
#ifndef PLUMAGE_TRANSFER_CELL_TYPES_H
#define PLUMAGE_TRANSFER_CELL_TYPES_H

#include "bson/value.h"

/* The first three refuse what a number would lose, such as a leading zero or a twentieth digit. */
typedef enum {
  PL_CELL_NUMBER,     /* 1234.5 */
  PL_CELL_WITH_POINT, /* 1,234.5 too */
  PL_CELL_WITH_COMMA, /* 1234,5 and 1.234,5 */
  PL_CELL_BOOLEAN,
  PL_CELL_OBJECT_ID,
  /* The rest are never inferred. These three are like the first three, for a column declared as numbers. */
  PL_CELL_ANY_NUMBER,
  PL_CELL_ANY_WITH_POINT,
  PL_CELL_ANY_WITH_COMMA,
  PL_CELL_TEXT
} pl_cell_type;

/* A view of `storage`, or a missing value if the text is not of that type. PL_CELL_TEXT gives none. */
pl_value pl_cell_value(const char *text, size_t length, pl_cell_type type,
                       uint8_t storage[PL_OBJECT_ID_SIZE]);

#endif
