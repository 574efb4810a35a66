/* Checking, encoding and repairing UTF-8. */
#ifndef PLUMAGE_BASE_UTF8_H
#define PLUMAGE_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes in the character at `text`, or 0 if it is ill-formed by RFC 3629. `available` is at least 1. */
size_t pl_utf8_width(const char *text, size_t available);

bool pl_utf8_valid(const char *text, size_t length);

/* Writes a Unicode scalar value and returns its width. */
size_t pl_utf8_encode(uint32_t code_point, char out[4]);

/* Replaces each stray byte of a C string with '?'. */
void pl_utf8_repair(char *text);

#endif
