#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "os/clock.h"
#include "os/daemon.h"
#include "server/internal.h"

/* The memory that a connection gets for request and response headers, on top of that for its URL. */
enum { HEADER_SPACE = 16 * 1024 };

PL_PRINTF(2, 0) static void keep_first_error(void *context, const char *format, va_list arguments) {
  pl_server *server = context;
  if (server->first_error[0]) return;
  vsnprintf(server->first_error, sizeof server->first_error, format, arguments);
  server->first_error[strcspn(server->first_error, "\n")] = '\0';
}

/* Turns off libmicrohttpd's unescaping. Lua decodes the URL, from the copy that pl_on_url takes. */
static size_t leave_escaped(void *context, struct MHD_Connection *connection, char *text) {
  (void)context, (void)connection;
  return strlen(text);
}

static struct MHD_Daemon *start_daemon(pl_server *server, const pl_server_options *options, int listener) {
  struct MHD_OptionItem tls[] = {{MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)options->key},
                                 {MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)options->certificate},
                                 {MHD_OPTION_HTTPS_KEY_PASSWORD, 0, (void *)options->passphrase},
                                 {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
                                 {MHD_OPTION_END, 0, NULL}};
  if (!options->key) tls[0].option = MHD_OPTION_END;
  unsigned flags = PL_DAEMON_FLAGS | MHD_USE_TURBO | MHD_USE_ERROR_LOG | MHD_ALLOW_SUSPEND_RESUME |
                   MHD_ALLOW_UPGRADE | (options->key ? MHD_USE_TLS : 0);
  // clang-format off
  return MHD_start_daemon(flags, 0, NULL, NULL, pl_on_progress, server,
                          MHD_OPTION_EXTERNAL_LOGGER, keep_first_error, server,
                          MHD_OPTION_LISTEN_SOCKET, listener,
                          MHD_OPTION_CONNECTION_LIMIT, server->max_connections,
                          MHD_OPTION_CONNECTION_TIMEOUT, options->idle_timeout,
                          MHD_OPTION_CONNECTION_MEMORY_LIMIT, options->max_url_length + HEADER_SPACE,
                          MHD_OPTION_NOTIFY_CONNECTION, pl_on_connection, server,
                          MHD_OPTION_URI_LOG_CALLBACK, pl_on_url, server,
                          MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, server,
                          MHD_OPTION_NOTIFY_COMPLETED, pl_on_completed, server,
                          MHD_OPTION_ARRAY, tls,
                          MHD_OPTION_END);
  // clang-format on
}

static bool start(pl_server *server, const pl_server_options *options, pl_error *error) {
  server->watched = pl_watch_set_new();
  if (!server->watched || !pl_daemon_new_set(&server->sockets))
    return pl_fail(error, PL_GENERAL_ERROR, "Cannot listen: out of file descriptors");
  int listener = pl_listen(options->host, &server->port, error);
  if (listener < 0) return false;
  uint64_t identity = pl_socket_identity(listener);
  server->daemon = start_daemon(server, options, listener);
  if (server->daemon) return true;
  /* Whether a failed start closes the socket depends on the version, and on how far it got. */
  if (pl_socket_identity(listener) == identity) pl_close(listener);
  return pl_fail(error, PL_GENERAL_ERROR, "Cannot start the server%s: %s",
                 options->key ? " (key and cert must be a matching pair, in PEM)" : "", server->first_error);
}

pl_server *pl_server_start(const pl_server_options *options, pl_error *error) {
  pl_server *server = calloc(1, sizeof *server);
  if (!server) return (void)pl_fail_memory(error), NULL;
  server->port = options->port;
  server->idle_timeout = options->idle_timeout;
  server->max_connections = pl_daemon_connection_limit(options->max_connections);
  for (int i = 0; i < PL_MOST_LINGERING; i++) server->lingerers[i].socket = -1;
  if (start(server, options, error)) return server;
  pl_server_free(server);
  return NULL;
}

void pl_server_free(pl_server *server) {
  if (!server) return;
  while (server->first_queued) pl_leave_queue(server->first_queued);
  /* libmicrohttpd must not be stopped while a connection is suspended or upgraded. */
  for (pl_exchange *exchange = server->exchanges; exchange; exchange = exchange->next) {
    if (exchange->state == PL_HANDLING) pl_exchange_answer(exchange, 0);
    if (exchange->state == PL_STREAMING) pl_exchange_end_stream(exchange, false);
    pl_exchange_close_upgraded(exchange);
  }
  if (server->daemon) MHD_stop_daemon(server->daemon);
  while (server->exchanges) pl_free_exchange(server->exchanges); /* the lost ones */
  pl_end_lingering(server, INFINITY);
  pl_release(server->watched);
  pl_release(server->sockets);
  free(server);
}

bool pl_server_upgrades_tls_fast(void) {
  return strtol(MHD_get_version(), NULL, 10) >= 1;
}

int pl_server_port(const pl_server *server) {
  return server->port;
}

pl_waitable pl_server_waitable(const pl_server *server) {
  return pl_daemon_waitable(server->daemon, server->sockets);
}

double pl_server_timeout(const pl_server *server) {
  if (server->must_run || server->first_queued) return 0;
  pl_daemon_prepare_to_wait(server->daemon, server->sockets, pl_is_full(server));
  MHD_UNSIGNED_LONG_LONG ms;
  double seconds = MHD_get_timeout(server->daemon, &ms) == MHD_YES ? (double)ms / 1000 : -1;
  return server->lingering && (seconds < 0 || seconds > 1) ? 1 : seconds;
}

void pl_server_run(pl_server *server, pl_server_events *events) {
  server->events = events;
  server->must_run = false;
  server->now = pl_steady_clock();
  pl_daemon_run(server->daemon, pl_is_full(server));
  pl_serve_queue(server);
  server->events = NULL;
  pl_drop_slow_senders(server);
  if (server->lingering) pl_end_lingering(server, server->now);
}

void pl_server_drain(pl_server *server) {
  server->draining = server->must_run = true;
  MHD_socket listener = MHD_quiesce_daemon(server->daemon);
  if (listener != MHD_INVALID_SOCKET) pl_close(listener);
}

size_t pl_server_under_way(const pl_server *server) {
  return server->under_way;
}
