/* A resume token is an event's _id: { _data }, with the event's row id and its stamp in hex. */
#ifndef PLUMAGE_STORE_EMBEDDED_HISTORY_TOKEN_H
#define PLUMAGE_STORE_EMBEDDED_HISTORY_TOKEN_H

#include "store/embedded/history/history.h"

void pl_db_token_put(pl_buffer *out, const char *key, const pl_db_event *event);

/* Sets the event's id and stamp. */
bool pl_db_token_read(pl_value token, pl_db_event *event, pl_error *error);

#endif
