/* Sockets that libmicrohttpd does not watch: those of suspended requests, and those that linger. */

#include "base/assert.h"
#include "os/clock.h"
#include "server/internal.h"

enum { LINGER_SECONDS = 5, READS_PER_TURN = 16 };

int pl_exchange_socket(const pl_exchange *exchange) {
  return MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

pl_waitable pl_server_hangup_waitable(const pl_server *server) {
  return pl_watch_set_waitable(server->watched);
}

void pl_exchange_watch(pl_exchange *exchange) {
  if (exchange->watched || (exchange->state != PL_HANDLING && exchange->state != PL_STREAMING)) return;
  exchange->watched = pl_watch(exchange->server->watched, pl_exchange_socket(exchange), PL_HUNG_UP,
                               (pl_tag){.pointer = exchange});
}

void pl_exchange_unwatch(pl_exchange *exchange) {
  if (exchange->watched) pl_unwatch(exchange->server->watched, pl_exchange_socket(exchange));
  exchange->watched = false;
}

static void stop_lingering(pl_server *server, pl_lingerer *lingerer) {
  pl_assert(lingerer->socket >= 0 && server->lingering > 0);
  pl_unwatch(server->watched, lingerer->socket);
  pl_close(lingerer->socket);
  lingerer->socket = -1;
  server->lingering--;
}

void pl_linger(pl_server *server, int socket) {
  if (server->lingering == PL_MOST_LINGERING) return;
  pl_lingerer *lingerer = server->lingerers;
  while (lingerer->socket >= 0) lingerer++;
  *lingerer = (pl_lingerer){pl_duplicate(socket), pl_steady_clock() + LINGER_SECONDS};
  if (lingerer->socket < 0) return;
  server->lingering++;
  pl_end_sending(socket);
  if (!pl_watch(server->watched, lingerer->socket, PL_READABLE, (pl_tag){.pointer = lingerer}))
    stop_lingering(server, lingerer);
}

void pl_end_lingering(pl_server *server, double now) {
  for (pl_lingerer *lingerer = server->lingerers; lingerer < server->lingerers + PL_MOST_LINGERING;
       lingerer++)
    if (lingerer->socket >= 0 && lingerer->deadline <= now) stop_lingering(server, lingerer);
}

static void discard_input(pl_server *server, pl_lingerer *lingerer) {
  char unwanted[16 * 1024];
  bool ended = pl_receive(lingerer->socket, unwanted, sizeof unwanted) < 0;
  if (ended || lingerer->deadline <= pl_steady_clock()) stop_lingering(server, lingerer);
}

pl_exchange *pl_server_next_hangup(pl_server *server) {
  pl_tag tag;
  for (int reads = 0; reads < READS_PER_TURN && pl_watch_set_ready(server->watched, &tag, 1) == 1; reads++) {
    if ((uintptr_t)tag.pointer - (uintptr_t)server->lingerers >= sizeof server->lingerers) {
      pl_exchange_unwatch(tag.pointer);
      return tag.pointer;
    }
    discard_input(server, tag.pointer);
  }
  return NULL;
}
