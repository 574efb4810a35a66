/* Builds the response to a request, and hands it to libmicrohttpd. */

#include "base/names.h"
#include "server/internal.h"

void pl_set_response(pl_exchange *exchange, struct MHD_Response *response) {
  if (exchange->response) MHD_destroy_response(exchange->response);
  exchange->response = response;
}

void pl_exchange_set_body(pl_exchange *exchange, const char *bytes, size_t length) {
  pl_set_response(exchange, MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_MUST_COPY));
}

static ssize_t read_nothing(void *context, uint64_t position, char *buffer, size_t size) {
  (void)context, (void)position, (void)buffer, (void)size;
  return MHD_CONTENT_READER_END_OF_STREAM;
}

/* libmicrohttpd 0.9.75 omits Content-Length in only two cases. For a chunked body it sends the last chunk
 * even in a 304, which is wrong. So an unknown length uses the other case: an HTTP/1.0 body, which ends when
 * the connection closes. */
void pl_exchange_set_unsent_body(pl_exchange *exchange, int64_t length) {
  uint64_t size = length < 0 ? MHD_SIZE_UNKNOWN : (uint64_t)length;
  pl_set_response(exchange, MHD_create_response_from_callback(size, 1, read_nothing, NULL, NULL));
  if (exchange->response && length < 0)
    MHD_set_response_options(exchange->response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
}

void pl_exchange_set_file(pl_exchange *exchange, int file, uint64_t offset, uint64_t length) {
  int copy = pl_duplicate(file);
  pl_set_response(exchange, copy < 0 ? NULL : MHD_create_response_from_fd_at_offset64(length, copy, offset));
  if (copy >= 0 && !exchange->response) pl_close(copy);
}

static void on_upgraded(void *context, struct MHD_Connection *connection, void *request, const char *read,
                        size_t length, MHD_socket socket, struct MHD_UpgradeResponseHandle *upgrade) {
  (void)connection, (void)request;
  pl_exchange *exchange = context;
  pl_server_events *events = exchange->server->events;
  exchange->state = PL_UPGRADED;
  exchange->upgrade = upgrade;
  pl_set_nonblocking(socket);
  events->on_upgrade(events, exchange, socket, read, length);
}

void pl_exchange_set_upgrade(pl_exchange *exchange) {
  pl_set_response(exchange, MHD_create_response_for_upgrade(on_upgraded, exchange));
}

void pl_exchange_add_header(pl_exchange *exchange, const char *name, const char *value) {
  if (!exchange->response) return;
  /* libmicrohttpd refuses an empty value; a client trims the space. */
  bool added = MHD_add_response_header(exchange->response, name, *value ? value : " ") == MHD_YES;
  /* It also refuses "Connection: keep-alive", which is for it to decide. */
  if (!added && !pl_equal_without_case(name, MHD_HTTP_HEADER_CONNECTION, SIZE_MAX))
    pl_set_response(exchange, NULL);
}

void pl_queue_answer(pl_exchange *exchange, unsigned status, pl_exchange_state state) {
  if (exchange->server->draining && status != MHD_HTTP_SWITCHING_PROTOCOLS)
    pl_exchange_add_header(exchange, MHD_HTTP_HEADER_CONNECTION, "close");
  exchange->status = status;
  exchange->state = state;
  if (exchange->upload == PL_UPLOAD_ARRIVING) pl_resume_upload(exchange);
  pl_resume(exchange);
}

void pl_exchange_answer(pl_exchange *exchange, unsigned status) {
  pl_exchange_unwatch(exchange);
  if (exchange->lost)
    pl_release_lost(exchange);
  else
    pl_queue_answer(exchange, status, PL_ANSWERED);
}

void pl_exchange_close_upgraded(pl_exchange *exchange) {
  if (exchange->state != PL_UPGRADED) return;
  exchange->state = PL_DONE;
  exchange->server->must_run = true;
  MHD_upgrade_action(exchange->upgrade, MHD_UPGRADE_ACTION_CLOSE);
}
