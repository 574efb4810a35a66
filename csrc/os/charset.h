/* Text in any charset that the C library knows, to UTF-8. Windows has none of this. */
#ifndef PLUMAGE_OS_CHARSET_H
#define PLUMAGE_OS_CHARSET_H

#include "base/buffer.h"

/* False for an unknown charset. Afterwards *left counts the bytes that could not be converted. */
bool pl_convert_to_utf8(const char *charset, const char *bytes, size_t *left, pl_buffer *out);

#endif
