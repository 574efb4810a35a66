#include "websocket/websocket.h"

#include <stdlib.h>
#include <wslay/wslay.h>

#include "base/assert.h"
#include "os/socket.h"

/* READ_SHARE limits one read, so that a client cannot keep others waiting. A buffer that has grown beyond
 * KEPT_CAPACITY is freed when it empties, so that an idle client holds little memory. */
enum { READ_SHARE = 64 * 1024, KEPT_CAPACITY = 2048 };

/* This much is kept of a message that is too large: enough to find the id of the call, and answer it. */
enum { BEGINNING_BYTES = 256 };

/* A buffer that is taken from its front. */
typedef struct {
  pl_buffer bytes;
  size_t taken;
} byte_queue;

struct pl_websocket {
  wslay_event_context_ptr frames;
  int socket;
  pl_watch_set *set;
  size_t max_message, read_share;
  bool in_control_frame, awaits_space;
  bool is_text, too_large, skipping; /* of the message that is arriving */
  byte_queue early, unsent;
  pl_buffer partial; /* the message that is arriving */
  byte_queue inbox;  /* whole messages, each after a pl_message */
};

static size_t queue_length(const byte_queue *queue) {
  return queue->bytes.length - queue->taken;
}

static void clear(pl_buffer *buffer) {
  if (buffer->capacity > KEPT_CAPACITY && !buffer->failed) pl_buffer_free(buffer);
  buffer->length = 0;
}

/* Moves the remaining bytes to the front, but only once half have been taken, which keeps the cost linear. */
static void queue_compact(byte_queue *queue) {
  size_t left = queue_length(queue);
  if (left > queue->taken) return;
  if (left) memmove(queue->bytes.data, queue->bytes.data + queue->taken, left);
  if (!left) clear(&queue->bytes);
  queue->bytes.length = left;
  queue->taken = 0;
}

static ssize_t on_input_wanted(wslay_event_context_ptr frames, uint8_t *space, size_t size, int flags,
                               void *context) {
  (void)flags;
  pl_websocket *self = context;
  size_t early = queue_length(&self->early);
  if (early) {
    size = early < size ? early : size;
    memcpy(space, self->early.bytes.data + self->early.taken, size);
    self->early.taken += size;
    queue_compact(&self->early);
    return (ssize_t)size;
  }
  bool may_read = self->read_share > 0;
  ptrdiff_t count = may_read ? pl_receive(self->socket, space, size) : 0;
  if (count > 0) {
    bool more_may_wait = (size_t)count == size && size < self->read_share;
    self->read_share = more_may_wait ? self->read_share - size : 0;
    return count;
  }
  wslay_event_set_error(frames, count == 0 ? WSLAY_ERR_WOULDBLOCK : WSLAY_ERR_CALLBACK_FAILURE);
  return -1;
}

/* Frames are gathered, so that many go out in one system call. */
static ssize_t on_output(wslay_event_context_ptr frames, const uint8_t *bytes, size_t size, int flags,
                         void *context) {
  (void)frames, (void)flags;
  pl_buffer_add(&((pl_websocket *)context)->unsent.bytes, bytes, size);
  return (ssize_t)size;
}

static void on_frame(wslay_event_context_ptr frames, const struct wslay_event_on_frame_recv_start_arg *frame,
                     void *context) {
  (void)frames;
  pl_websocket *self = context;
  self->in_control_frame = wslay_is_ctrl_frame(frame->opcode);
  if (self->in_control_frame) return;
  if (frame->opcode != WSLAY_CONTINUATION_FRAME) self->is_text = frame->opcode == WSLAY_TEXT_FRAME;
  if (!self->too_large) self->too_large = frame->payload_length > self->max_message - self->partial.length;
}

static void move_to_inbox(pl_websocket *self) {
  if (self->partial.failed) return;
  pl_message message = {NULL, self->partial.length, self->is_text, self->too_large};
  pl_buffer_add(&self->inbox.bytes, &message, sizeof message);
  pl_buffer_add(&self->inbox.bytes, self->partial.data, self->partial.length);
  clear(&self->partial);
}

/* Joins a message's fragments. wslay's own buffering allocates a block for each, which multiplies the memory
 * that tiny fragments take. */
static void on_chunk(wslay_event_context_ptr frames, const struct wslay_event_on_frame_recv_chunk_arg *chunk,
                     void *context) {
  (void)frames;
  pl_websocket *self = context;
  if (self->in_control_frame || self->skipping) return;
  pl_buffer_add(&self->partial, chunk->data, chunk->data_length);
  self->skipping = self->too_large && self->partial.length >= BEGINNING_BYTES;
  if (self->skipping) move_to_inbox(self);
}

static void on_message(wslay_event_context_ptr frames, const struct wslay_event_on_msg_recv_arg *received,
                       void *context) {
  (void)frames;
  pl_websocket *self = context;
  if (wslay_is_ctrl_frame(received->opcode)) return;
  if (!self->skipping) move_to_inbox(self);
  self->too_large = self->skipping = false;
}

pl_websocket *pl_websocket_new(int socket, pl_watch_set *set, const char *early, size_t early_length,
                               size_t max_message) {
  static const struct wslay_event_callbacks callbacks = {.recv_callback = on_input_wanted,
                                                         .send_callback = on_output,
                                                         .on_frame_recv_start_callback = on_frame,
                                                         .on_frame_recv_chunk_callback = on_chunk,
                                                         .on_msg_recv_callback = on_message};
  pl_websocket *self = malloc(sizeof *self);
  if (!self) return NULL;
  *self = (pl_websocket){.socket = socket, .set = pl_retain(set), .max_message = max_message};
  if (early_length) pl_buffer_add(&self->early.bytes, early, early_length);
  if (wslay_event_context_server_init(&self->frames, &callbacks, self) != 0) self->frames = NULL;
  if (!self->frames || self->early.bytes.failed ||
      !pl_watch(set, socket, PL_READABLE, (pl_tag){.number = socket})) {
    pl_websocket_free(self);
    return NULL;
  }
  /* on_output batches frames already, so Nagle's algorithm would only delay them. This fails, harmlessly, on
   * the socket pair that stands for a TLS stream. */
  pl_send_without_delay(socket);
  wslay_event_config_set_no_buffering(self->frames, 1);
  return self;
}

bool pl_websocket_read(pl_websocket *self) {
  queue_compact(&self->inbox);
  self->read_share = READ_SHARE;
  bool ok = wslay_event_recv(self->frames) == 0;
  if (!ok) {
    /* For a frame that it cannot parse, wslay would send a close frame with no status. This one says 1002. */
    static const uint8_t protocol_error[] = {0x88, 2, 0x03, 0xEA};
    wslay_event_shutdown_write(self->frames);
    pl_buffer_add(&self->unsent.bytes, protocol_error, sizeof protocol_error);
  }
  return ok && !self->partial.failed && !self->inbox.bytes.failed &&
         wslay_event_get_read_enabled(self->frames);
}

bool pl_websocket_next_message(pl_websocket *self, pl_message *message) {
  byte_queue *inbox = &self->inbox;
  if (inbox->bytes.failed || !queue_length(inbox)) {
    queue_compact(inbox);
    return false;
  }
  memcpy(message, inbox->bytes.data + inbox->taken, sizeof *message);
  pl_assert(queue_length(inbox) >= sizeof *message + message->length);
  message->bytes = (const char *)inbox->bytes.data + inbox->taken + sizeof *message;
  inbox->taken += sizeof *message + message->length;
  return true;
}

void pl_websocket_queue_text(pl_websocket *self, const char *text, size_t length) {
  struct wslay_event_msg message = {WSLAY_TEXT_FRAME, (const uint8_t *)text, length};
  if (wslay_event_queue_msg(self->frames, &message) == WSLAY_ERR_NOMEM || wslay_event_send(self->frames) != 0)
    self->unsent.bytes.failed = true;
}

bool pl_websocket_write(pl_websocket *self) {
  byte_queue *unsent = &self->unsent;
  if (wslay_event_send(self->frames) != 0 || unsent->bytes.failed) return false;
  if (queue_length(unsent)) {
    ptrdiff_t count = pl_send(self->socket, unsent->bytes.data + unsent->taken, queue_length(unsent));
    if (count < 0) return false;
    unsent->taken += (size_t)count;
    queue_compact(unsent);
  }
  if (self->awaits_space == (queue_length(unsent) > 0)) return true;
  self->awaits_space = !self->awaits_space;
  return pl_rewatch(self->set, self->socket, PL_READABLE | (self->awaits_space ? PL_WRITABLE : 0),
                    (pl_tag){.number = self->socket});
}

size_t pl_websocket_unsent(const pl_websocket *self) {
  return queue_length(&self->unsent);
}

void pl_websocket_close(pl_websocket *self, uint16_t status, const char *reason) {
  /* wslay ignores this if a close frame has been queued already. */
  wslay_event_queue_close(self->frames, status, (const uint8_t *)reason, strlen(reason));
  pl_websocket_write(self);
  pl_unwatch(self->set, self->socket);
}

void pl_websocket_free(pl_websocket *self) {
  if (!self) return;
  wslay_event_context_free(self->frames);
  pl_buffer_free(&self->early.bytes);
  pl_buffer_free(&self->unsent.bytes);
  pl_buffer_free(&self->partial);
  pl_buffer_free(&self->inbox.bytes);
  pl_release(self->set);
  free(self);
}
