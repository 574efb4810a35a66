#include "store/embedded/history/token.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "bson/object_id.h"
#include "bson/writer.h"

enum { ID_LENGTH = 16, TOKEN_LENGTH = ID_LENGTH + PL_OBJECT_ID_HEX_LENGTH };

void pl_db_token_put(pl_buffer *out, const char *key, const pl_db_event *event) {
  char text[TOKEN_LENGTH + 1];
  snprintf(text, sizeof text, "%016" PRIx64, (uint64_t)event->id);
  pl_object_id_format(event->stamp, text + ID_LENGTH);
  size_t start = pl_begin_field(out, PL_DOCUMENT, key);
  pl_put_string(out, "_data", text, TOKEN_LENGTH);
  pl_end(out, start);
}

bool pl_db_token_read(pl_value token, pl_db_event *event, pl_error *error) {
  pl_value data = pl_get(token, "_data");
  if (data.type != PL_STRING || pl_string_length(data) != TOKEN_LENGTH ||
      strspn(pl_string(data), "0123456789abcdef") != TOKEN_LENGTH)
    return pl_fail(error, PL_BAD_REQUEST, "A resume token must be the _id of a change event of this store");
  char id[ID_LENGTH + 1] = {0};
  event->id = strtoll(memcpy(id, pl_string(data), ID_LENGTH), NULL, 16);
  pl_object_id_parse(pl_string(data) + ID_LENGTH, PL_OBJECT_ID_HEX_LENGTH, event->stamp);
  return true;
}
