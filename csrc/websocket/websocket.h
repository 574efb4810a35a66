/* The server's end of a WebSocket (RFC 6455), on a non-blocking socket that stays its caller's to close.
 * It keeps itself in a watch set: always for reading, and for writing while bytes are unsent. Its tag there
 * is the socket. */
#ifndef PLUMAGE_WEBSOCKET_WEBSOCKET_H
#define PLUMAGE_WEBSOCKET_WEBSOCKET_H

#include "base/buffer.h"
#include "os/watch_set.h"

typedef struct pl_websocket pl_websocket;

typedef struct {
  const char *bytes;
  size_t length;
  bool is_text;
  bool is_too_large; /* then the bytes are only its beginning, and the rest is skipped */
} pl_message;

/* `early` is what was read from the socket along with the handshake. NULL on failure. */
pl_websocket *pl_websocket_new(int socket, pl_watch_set *set, const char *early, size_t early_length,
                               size_t max_message);

/* Reads a bounded share of what has arrived. False once the connection is over, though messages may remain.
 */
bool pl_websocket_read(pl_websocket *self);

/* The message is valid until the next call. */
bool pl_websocket_next_message(pl_websocket *self, pl_message *message);

void pl_websocket_queue_text(pl_websocket *self, const char *text, size_t length);

/* Sends what the socket will take. False if the connection is broken. */
bool pl_websocket_write(pl_websocket *self);
size_t pl_websocket_unsent(const pl_websocket *self);

/* Sends a close frame if the socket will take it now, and leaves the watch set. */
void pl_websocket_close(pl_websocket *self, uint16_t status, const char *reason);

/* Neither closes the socket, nor takes it out of the watch set. */
void pl_websocket_free(pl_websocket *self);

#endif
