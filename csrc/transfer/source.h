/* A piece of a text file, from which a parser takes whole records. */
#ifndef PLUMAGE_TRANSFER_SOURCE_H
#define PLUMAGE_TRANSFER_SOURCE_H

#include "base/buffer.h"
#include "base/error.h"

typedef struct {
  const char *at, *end; /* a NUL is at `end`, and stops every scan */
  bool is_last;         /* nothing follows this piece */
  int64_t line;         /* of `at`; after a failure, of the fault */
  int64_t record_line;  /* where the last record began */
  pl_error error;       /* its kind is PL_OK unless the text is wrong */
} pl_source;

#define PL_NOT_UTF8 "the text is not UTF-8: name its encoding, as in --encoding windows-1252"
#define PL_TOO_LARGE "the record is over the limit of 16 MiB"

#define pl_refuse(source, ...) pl_fail(&(source)->error, PL_BAD_REQUEST, __VA_ARGS__)

/* Whether a line ends with this byte. LF, CRLF and CR each end one. */
static inline bool pl_ends_line(const char *at) {
  return at[0] == '\n' || (at[0] == '\r' && at[1] != '\n');
}

#endif
