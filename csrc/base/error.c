#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/utf8.h"

enum { DUPLICATE_KEY_CODE = 11000 };

void pl_set_error(pl_error *error, pl_error_kind kind, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  pl_utf8_repair(error->message);
  error->kind = kind;
  error->labels = 0;
  error->code = 0;
  error->field[0] = '\0';
}

void pl_set_duplicate_key(pl_error *error, const char *fields) {
  pl_set_error(error, PL_CONFLICT, "A record with this %s already exists", fields);
  error->code = DUPLICATE_KEY_CODE;
  snprintf(error->field, sizeof error->field, "%s", fields);
  pl_utf8_repair(error->field);
}
