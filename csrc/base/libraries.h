/* The large libraries that the query engine may come to need at any record, on any thread. It cannot stop
 * there for Lua's `require`, so C loads them: from the modules beside plumage.core (loader/libraries.c), or
 * from the static library itself (embed/libraries.c). */
#ifndef PLUMAGE_BASE_LIBRARIES_H
#define PLUMAGE_BASE_LIBRARIES_H

#include "base/error.h"

typedef enum {
  PL_DECIMAL_LIBRARY, /* a pl_decimal_library */
  PL_ZONE_LIBRARY,    /* a pl_zone_library */
  PL_TEXT_LIBRARY,    /* a pl_text_analyzer */
  PL_LIBRARY_COUNT
} pl_library;

/* The library's table of functions. NULL on failure, which is PL_NOT_IMPLEMENTED if the build left it out. */
const void *pl_load_library(pl_library library, pl_error *error);

static inline void pl_set_left_out(pl_error *error, pl_library library) {
  pl_set_error(error, PL_NOT_IMPLEMENTED, "%s",
               library == PL_DECIMAL_LIBRARY ? "decimal128 arithmetic needs a build with PLUMAGE_DECIMAL"
               : library == PL_ZONE_LIBRARY  ? "A named time zone needs a build with PLUMAGE_ICU"
                                             : "A text index needs a build with PLUMAGE_TEXT");
}

#endif
