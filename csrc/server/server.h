/* An HTTP server on libmicrohttpd. It starts no threads: its owner drives it by calling pl_server_run. */
#ifndef PLUMAGE_SERVER_SERVER_H
#define PLUMAGE_SERVER_SERVER_H

#include "base/buffer.h"
#include "base/error.h"
#include "os/wait.h"

typedef struct pl_server pl_server;

/* A connection and its current request. The server's owner may use it from `on_request` until it has
 * answered or ended its stream, or, after an upgrade, until it calls pl_exchange_close_upgraded. */
typedef struct pl_exchange pl_exchange;

typedef struct {
  const char *host;
  int port;
  const char *key, *certificate, *passphrase; /* PEM; NULL without TLS */
  unsigned idle_timeout, max_connections;
  size_t max_url_length;
} pl_server_options;

typedef struct {
  const char *method, *address;
  const pl_buffer *url;  /* as it was sent */
  const pl_buffer *body; /* at most its first bytes, if it is too large */
  bool too_large;
  bool is_upload; /* its body is unread: see pl_exchange_read_on */
} pl_request;

/* These are called only within pl_server_run. */
typedef struct pl_server_events {
  size_t max_body_size;
  /* A body that is declared too large is not read, unless the URL holds this text. May be NULL. */
  const char *body_start_marker;
  /* Whether a multipart/form-data request is handed over before its body is read. */
  bool defers_uploads;
  /* The owner answers now or later. False drops the connection. */
  bool (*on_request)(struct pl_server_events *, pl_exchange *, const pl_request *);
  /* `socket` is -1, and the exchange is gone, if the client left first. */
  void (*on_upgrade)(struct pl_server_events *, pl_exchange *, int socket, const char *read, size_t length);
  /* Once `on_request` sets this, the requests that are still queued wait for the next run. */
  bool postpones_rest;
} pl_server_events;

pl_server *pl_server_start(const pl_server_options *options, pl_error *error);

/* Before 1.0, libmicrohttpd passes an upgraded TLS stream on a few bytes at a time. */
bool pl_server_upgrades_tls_fast(void);

/* Drops the requests that are unfinished. It must not be called from within pl_server_run. */
void pl_server_free(pl_server *server);

int pl_server_port(const pl_server *server);

/* Call pl_server_run when this is ready, or pl_server_timeout (seconds; negative for never) has passed. Ask
 * for the timeout before each wait. */
pl_waitable pl_server_waitable(const pl_server *server);
double pl_server_timeout(const pl_server *server);
void pl_server_run(pl_server *server, pl_server_events *events);

/* Stops accepting. Each connection closes after its answer. */
void pl_server_drain(pl_server *server);

/* Requests that have begun to arrive and whose answers are not yet sent, and upgraded connections. */
size_t pl_server_under_way(const pl_server *server);

/* Call pl_server_next_hangup, until it gives NULL, when this is ready. */
pl_waitable pl_server_hangup_waitable(const pl_server *server);
pl_exchange *pl_server_next_hangup(pl_server *server);

typedef void (*pl_header_visitor)(void *context, const char *name, size_t name_length, const char *value,
                                  size_t value_length);

/* Calls `visit` for each header of the request. It must not raise a Lua error, or longjmp. */
void pl_exchange_each_header(const pl_exchange *exchange, pl_header_visitor visit, void *context);

/* Makes pl_server_next_hangup report the exchange if its client disconnects before the answer. */
void pl_exchange_watch(pl_exchange *exchange);

/* To answer, call one of the four pl_exchange_set functions, then add the headers, then call
 * pl_exchange_answer. That drops the connection if no body was set, or if any of those steps failed. */
void pl_exchange_set_body(pl_exchange *exchange, const char *bytes, size_t length);
/* For a 304, whose Content-Length must be that of the body that a 200 would have: -1 if that is not known. */
void pl_exchange_set_unsent_body(pl_exchange *exchange, int64_t length);
void pl_exchange_set_file(pl_exchange *exchange, int file, uint64_t offset, uint64_t length);
void pl_exchange_set_upgrade(pl_exchange *exchange);
void pl_exchange_add_header(pl_exchange *exchange, const char *name, const char *value);
void pl_exchange_answer(pl_exchange *exchange, unsigned status);

/* To stream, call pl_exchange_set_stream, add the headers, and call pl_exchange_begin_stream. */
void pl_exchange_set_stream(pl_exchange *exchange);
void pl_exchange_begin_stream(pl_exchange *exchange, unsigned status);
/* False if the exchange is lost, or there is no memory. */
bool pl_exchange_write(pl_exchange *exchange, const char *bytes, size_t length);
size_t pl_exchange_unsent(const pl_exchange *exchange);
/* A body that is not whole ends in a way that its client takes for an error. */
void pl_exchange_end_stream(pl_exchange *exchange, bool is_whole);

/* The bytes of an upload that have arrived since the last pl_exchange_read_on. */
const pl_buffer *pl_exchange_received(const pl_exchange *exchange);
/* Drops those bytes, and asks for more. False if no more will come. */
bool pl_exchange_read_on(pl_exchange *exchange);

/* After a run, gives each exchange whose upload has grown or ended, whose stream has nothing unsent, or which
 * is lost; and then NULL. */
pl_exchange *pl_server_next_progress(pl_server *server);
/* Whether its connection broke or timed out. The owner must still answer it, or end its stream. */
bool pl_exchange_is_lost(const pl_exchange *exchange);

void pl_exchange_close_upgraded(pl_exchange *exchange);

#endif
