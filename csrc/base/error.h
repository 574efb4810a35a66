/* How C code reports failure: it fills a pl_error and returns false (or NULL). */
#ifndef PLUMAGE_BASE_ERROR_H
#define PLUMAGE_BASE_ERROR_H

#include <stdbool.h>
#include <stdint.h>

#include "os/system.h"

typedef enum {
  PL_OK,
  /* Each of these reaches Lua as the Feathers error of the same name. */
  PL_BAD_REQUEST,
  PL_NOT_FOUND,
  PL_METHOD_NOT_ALLOWED,
  PL_TIMEOUT,
  PL_CONFLICT,
  PL_GENERAL_ERROR,
  PL_NOT_IMPLEMENTED,
  PL_UNAVAILABLE,
  /* A misuse of the API: a BadRequest with the caller's line for server code, and a logged 500 for a client.
   */
  PL_MISTAKE,
  /* These two mean that nothing was done and the call should be repeated. They never reach a user. */
  PL_WOULD_WAIT,     /* ...on a thread that may wait */
  PL_NEEDS_COLLATION /* ...once ICU is loaded */
} pl_error_kind;

/* The error labels of MongoDB's transactions specification. */
enum { PL_TRANSIENT_TRANSACTION = 1, PL_UNKNOWN_COMMIT_RESULT = 2 };

typedef struct {
  pl_error_kind kind;
  unsigned labels;
  int32_t code;    /* the database's own code, or 0 */
  char field[128]; /* the field at fault, or "" */
  char message[512];
} pl_error;

#define PL_PRINTF(format_at, arguments_at) __attribute__((format(PL_PRINTF_STYLE, format_at, arguments_at)))

/* Resets `error` to this failure. The message is cut to fit, and made valid UTF-8. */
void pl_set_error(pl_error *error, pl_error_kind kind, const char *format, ...) PL_PRINTF(3, 4);

/* For `return pl_fail(...)`. These are macros so that static analysers can see that they give false. */
#define pl_fail(...) (pl_set_error(__VA_ARGS__), false)
#define pl_fail_memory(error) pl_fail(error, PL_GENERAL_ERROR, "Out of memory")

/* The Conflict that both stores give. `fields` is "email", or "a, b" for a compound index. */
void pl_set_duplicate_key(pl_error *error, const char *fields);

#endif
