#include "os/charset.h"

#include <errno.h>
#include <iconv.h>

enum { PIECE = 4096 };

/* Afterwards *left counts the bytes that could not be converted. With NULL for `bytes`, it flushes the
 * converter. */
static void convert(iconv_t converter, char **bytes, size_t *left, pl_buffer *out) {
  for (bool more = true; more;) {
    size_t room = PIECE;
    char *to = (char *)pl_buffer_extend(out, room);
    if (!to) return;
    more = iconv(converter, bytes, left, &to, &room) == (size_t)-1 && errno == E2BIG;
    out->length -= room;
  }
}

bool pl_convert_to_utf8(const char *charset, const char *bytes, size_t *left, pl_buffer *out) {
  iconv_t converter = iconv_open("UTF-8", charset);
  if ((intptr_t)converter == -1) return false;
  char *next = (char *)bytes;
  convert(converter, &next, left, out);
  convert(converter, NULL, NULL, out);
  iconv_close(converter);
  return true;
}
