/* Lower case by Unicode's rules. */
#ifndef PLUMAGE_UNICODE_LOWER_H
#define PLUMAGE_UNICODE_LOWER_H

#include "base/buffer.h"

/* Adds the text in lower case, by Unicode's default mapping, which no locale changes. Bytes that are not
 * UTF-8 stay as they are. */
void pl_unicode_lower(const char *text, size_t length, pl_buffer *out);

#endif
