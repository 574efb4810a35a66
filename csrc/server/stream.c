/* A response whose body the owner writes in pieces. */

#include "server/internal.h"

enum { BLOCK_SIZE = 32 * 1024 };

/* libmicrohttpd holds the headers back for the first piece of the body. Setting this option sends them. */
static void push_headers(const pl_exchange *exchange) {
  pl_send_without_delay(pl_exchange_socket(exchange));
}

/* When the end of a body closes its connection, libmicrohttpd 0.9.75 leaves the socket open until it next
 * looks at that connection. It looks in every run at those that have a timeout of their own. */
static ssize_t end_body(pl_exchange *exchange) {
  if (exchange->cut_short || exchange->is_http_1_0) {
    MHD_set_connection_option(exchange->connection, MHD_CONNECTION_OPTION_TIMEOUT,
                              exchange->server->idle_timeout + 1);
    exchange->server->must_run = true;
  }
  return exchange->cut_short ? MHD_CONTENT_READER_END_WITH_ERROR : MHD_CONTENT_READER_END_OF_STREAM;
}

static ssize_t read_stream(void *context, uint64_t position, char *buffer, size_t size) {
  pl_exchange *exchange = context;
  size_t left = exchange->output.length - exchange->output_sent;
  if (left == 0) {
    if (exchange->state != PL_STREAMING) return end_body(exchange);
    if (position == 0) push_headers(exchange);
    pl_suspend(exchange);
    return 0;
  }
  if (size > left) size = left;
  memcpy(buffer, exchange->output.data + exchange->output_sent, size);
  exchange->output_sent += size;
  if (size == left) {
    exchange->output.length = exchange->output_sent = 0;
    pl_note_progress(exchange);
  }
  return (ssize_t)size;
}

void pl_exchange_set_stream(pl_exchange *exchange) {
  pl_set_response(
      exchange, MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_stream, exchange, NULL));
}

void pl_exchange_begin_stream(pl_exchange *exchange, unsigned status) {
  if (exchange->lost) return;
  exchange->cut_short = false;
  pl_queue_answer(exchange, status, PL_STREAMING);
}

bool pl_exchange_write(pl_exchange *exchange, const char *bytes, size_t length) {
  if (exchange->state != PL_STREAMING) return false;
  pl_buffer_add(&exchange->output, bytes, length);
  pl_resume(exchange);
  return !exchange->output.failed;
}

size_t pl_exchange_unsent(const pl_exchange *exchange) {
  return exchange->output.length - exchange->output_sent;
}

void pl_exchange_end_stream(pl_exchange *exchange, bool is_whole) {
  if (exchange->lost) {
    pl_release_lost(exchange);
    return;
  }
  pl_assert(exchange->state == PL_STREAMING);
  exchange->state = PL_ANSWERED;
  exchange->cut_short = !is_whole;
  /* In HTTP/1.0 a body ends when the connection closes, so only a reset shows that it is not whole. */
  if (!is_whole && exchange->is_http_1_0) pl_reset_on_close(pl_exchange_socket(exchange));
  pl_exchange_unwatch(exchange);
  pl_resume(exchange);
}
