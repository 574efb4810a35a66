/* Reads requests, through libmicrohttpd's callbacks. */
#include <stdlib.h>

#include "os/clock.h"
#include "server/internal.h"

/* This much is kept of a body that is too large. */
enum { BODY_START = 256 };

static void end_request(pl_exchange *exchange) {
  if (exchange->state == PL_IDLE) return;
  exchange->lost = exchange->state == PL_HANDLING || exchange->state == PL_STREAMING;
  if (exchange->lost)
    pl_note_progress(exchange);
  else
    pl_forget_progress(exchange);
  if (exchange->state == PL_QUEUED) pl_leave_queue(exchange);
  pl_server_events *events = exchange->server->events;
  bool upgrade_failed = exchange->state == PL_ANSWERED && exchange->status == MHD_HTTP_SWITCHING_PROTOCOLS;
  pl_exchange_unwatch(exchange);
  if (exchange->response) MHD_destroy_response(exchange->response);
  exchange->response = NULL;
  exchange->state = PL_IDLE;
  exchange->awaited_since = pl_steady_clock();
  exchange->server->under_way--;
  pl_buffer_reset(&exchange->url);
  pl_buffer_free(&exchange->body);
  if (exchange->output.data) pl_buffer_free(&exchange->output);
  exchange->output_sent = 0;
  if (upgrade_failed && events) events->on_upgrade(events, exchange, -1, NULL, 0);
}

_Static_assert(PL_IDLE < PL_QUEUED && PL_READING_HEADERS < PL_QUEUED && PL_READING_BODY < PL_QUEUED,
               "the states that wait for the client come before PL_QUEUED");

static bool awaits_client(const pl_exchange *exchange) {
  if (exchange->lost) return false;
  return exchange->state < PL_QUEUED || (exchange->upload == PL_UPLOAD_ARRIVING && !exchange->suspended);
}

void pl_drop_slow_senders(pl_server *server) {
  if (server->idle_timeout == 0 || server->now < server->next_sweep) return;
  server->next_sweep = server->now + 1;
  for (pl_exchange *exchange = server->exchanges; exchange; exchange = exchange->next)
    if (awaits_client(exchange) && server->now - exchange->awaited_since > 2.0 * server->idle_timeout)
      pl_end_both_ways(pl_exchange_socket(exchange));
}

static void note_address(pl_exchange *exchange) {
  const void *address =
      MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
  pl_format_address(address, exchange->address);
}

static pl_exchange *new_exchange(pl_server *server, struct MHD_Connection *connection) {
  pl_exchange *exchange = malloc(sizeof *exchange);
  if (!exchange) return NULL;
  *exchange = (pl_exchange){.server = server, .connection = connection, .next = server->exchanges};
  exchange->awaited_since = server->now;
  note_address(exchange);
  if (exchange->next) exchange->next->previous = exchange;
  return server->exchanges = exchange;
}

static void end_connection(pl_exchange *exchange) {
  pl_server *server = exchange->server;
  int socket = pl_exchange_socket(exchange);
  char unread;
  bool still_sends = exchange->too_large || exchange->upload == PL_UPLOAD_UNREAD;
  if (still_sends || pl_peek(socket, &unread, 1) > 0) pl_linger(server, socket);
  end_request(exchange);
  exchange->connection = NULL;
  if (!exchange->lost) pl_free_exchange(exchange);
  server->must_run = true; /* at the cap on connections, accepting starts again only on the next run */
}

void pl_on_connection(void *context, struct MHD_Connection *connection, void **exchange,
                      enum MHD_ConnectionNotificationCode event) {
  pl_server *server = context;
  server->connections += event == MHD_CONNECTION_NOTIFY_STARTED ? 1 : -1;
  if (event == MHD_CONNECTION_NOTIFY_STARTED)
    *exchange = new_exchange(server, connection);
  else if (*exchange)
    end_connection(*exchange);
}

void *pl_on_url(void *context, const char *url, struct MHD_Connection *connection) {
  pl_server *server = context;
  pl_exchange *exchange =
      MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
  if (!exchange || !url) return NULL;
  end_request(exchange);
  if (exchange->lost) return NULL;
  exchange->state = PL_READING_HEADERS;
  exchange->upload = PL_NO_UPLOAD;
  exchange->too_large = false;
  exchange->discarded = 0;
  server->under_way++;
  pl_buffer_add_text(&exchange->url, url);
  /* libmicrohttpd is about to split this same buffer into a record per parameter, out of the connection's
   * fixed memory. Nothing reads those, and a long list would not fit, so it is left no query to split. */
  char *query = strchr(url, '?');
  if (query) query[1] = '\0';
  return exchange;
}

static bool declares_too_much(const pl_exchange *exchange, size_t limit) {
  const char *length =
      MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_CONTENT_LENGTH);
  return length && strtoull(length, NULL, 10) > limit;
}

static bool take_body(pl_exchange *exchange, const char *bytes, size_t length, size_t limit) {
  exchange->awaited_since += (double)length / PL_LEAST_BYTES_A_SECOND;
  if (exchange->body.length + length > limit) exchange->too_large = true;
  if (exchange->too_large) {
    if ((exchange->discarded += length) > PL_MOST_DISCARDED) return false;
    if (exchange->body.length > BODY_START) exchange->body.length = BODY_START;
    if (length > BODY_START - exchange->body.length) length = BODY_START - exchange->body.length;
  }
  pl_buffer_add(&exchange->body, bytes, length);
  return !exchange->body.failed;
}

static bool wants_body_start(const pl_exchange *exchange, const char *marker) {
  size_t length = marker ? strlen(marker) : 0;
  for (size_t at = 0; marker && at + length <= exchange->url.length; at++)
    if (memcmp(exchange->url.data + at, marker, length) == 0) return true;
  return false;
}

static enum MHD_Result send_answer(pl_exchange *exchange) {
  if (!exchange->response) return MHD_NO;
  enum MHD_Result queued = MHD_queue_response(exchange->connection, exchange->status, exchange->response);
  MHD_destroy_response(exchange->response);
  exchange->response = NULL;
  return queued;
}

/* Suspending a connection costs system calls, so a queued request avoids it where it can. It must be
 * suspended if its body is too large or an upload, or libmicrohttpd would go on to ask for that body; and
 * after a long time in the queue, or it would be closed as idle. */
static bool may_skip_suspending(const pl_exchange *exchange) {
  return !exchange->too_large && !exchange->upload && exchange->server->now - exchange->awaited_since < 0.05;
}

/* Called after the headers, with each piece of the body, at its end, and from then on in each run until it
 * answers or suspends. */
enum MHD_Result pl_on_progress(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *piece, size_t *length,
                               void **request) {
  (void)connection, (void)path;
  pl_server_events *events = ((pl_server *)context)->events;
  pl_exchange *exchange = *request;
  if (!exchange || !events) return MHD_NO;
  if (exchange->state == PL_READING_HEADERS) {
    exchange->state = PL_READING_BODY;
    exchange->is_http_1_0 = strcmp(version, MHD_HTTP_VERSION_1_0) == 0;
    if (events->defers_uploads && pl_is_upload(exchange)) {
      exchange->upload = PL_UPLOAD_UNREAD;
    } else {
      exchange->too_large = declares_too_much(exchange, events->max_body_size);
      if (!exchange->too_large || wants_body_start(exchange, events->body_start_marker)) return MHD_YES;
    }
  } else if (*length > 0) {
    size_t taken = *length;
    *length = 0;
    if (exchange->upload) return pl_take_upload(exchange, piece, taken) ? MHD_YES : MHD_NO;
    return take_body(exchange, piece, taken, events->max_body_size) ? MHD_YES : MHD_NO;
  } else if (exchange->upload == PL_UPLOAD_WANTED) {
    exchange->upload = PL_UPLOAD_ARRIVING;
    return MHD_YES;
  } else if (exchange->upload == PL_UPLOAD_ARRIVING) {
    exchange->upload = PL_UPLOAD_ENDED;
    pl_note_progress(exchange);
  }
  if (exchange->state == PL_READING_BODY) pl_join_queue(exchange, method);
  if (exchange->state == PL_QUEUED && may_skip_suspending(exchange)) return MHD_YES;
  if (exchange->state == PL_ANSWERED || exchange->state == PL_STREAMING) return send_answer(exchange);
  pl_suspend(exchange);
  return MHD_YES;
}

void pl_on_completed(void *server, struct MHD_Connection *connection, void **request,
                     enum MHD_RequestTerminationCode why) {
  (void)server, (void)connection, (void)why;
  if (*request) end_request(*request);
  *request = NULL;
}

typedef struct {
  pl_header_visitor visit;
  void *context;
} header_walk;

static enum MHD_Result visit_header(void *context, enum MHD_ValueKind kind, const char *name,
                                    size_t name_length, const char *value, size_t value_length) {
  (void)kind;
  const header_walk *walk = context;
  walk->visit(walk->context, name, name_length, value ? value : "", value_length);
  return MHD_YES;
}

void pl_exchange_each_header(const pl_exchange *exchange, pl_header_visitor visit, void *context) {
  MHD_get_connection_values_n(exchange->connection, MHD_HEADER_KIND, visit_header,
                              &(header_walk){visit, context});
}
