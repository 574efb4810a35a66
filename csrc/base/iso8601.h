/* Dates as text. A date is a count of milliseconds since 1970, in UTC. */
#ifndef PLUMAGE_BASE_ISO8601_H
#define PLUMAGE_BASE_ISO8601_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PL_ISO8601_SIZE = 40 };

/* Writes what JavaScript's toISOString would, with a NUL, and returns the length. */
size_t pl_iso8601_format(int64_t ms, char out[PL_ISO8601_SIZE]);

/* Reads a day, or a day and a time. Without an offset it is UTC. */
bool pl_iso8601_parse(const char *text, size_t length, int64_t *ms);

#endif
