/* Sockets that libmicrohttpd does not watch: those of suspended requests, and those that linger. */
#include <errno.h>
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/assert.h"
#include "base/clock.h"
#include "server/internal.h"

enum { LINGER_SECONDS = 5, READS_PER_TURN = 16 };

int pl_exchange_socket(const pl_exchange *exchange) {
  return MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

int pl_server_hangup_descriptor(const pl_server *server) {
  return server->watched;
}

void pl_exchange_watch(pl_exchange *exchange) {
  if (exchange->watched || (exchange->state != PL_HANDLING && exchange->state != PL_STREAMING)) return;
  struct epoll_event event = {.events = EPOLLRDHUP, .data.ptr = exchange};
  exchange->watched =
      epoll_ctl(exchange->server->watched, EPOLL_CTL_ADD, pl_exchange_socket(exchange), &event) == 0;
}

void pl_exchange_unwatch(pl_exchange *exchange) {
  if (exchange->watched)
    epoll_ctl(exchange->server->watched, EPOLL_CTL_DEL, pl_exchange_socket(exchange), NULL);
  exchange->watched = false;
}

static void stop_lingering(pl_server *server, pl_lingerer *lingerer) {
  pl_assert(lingerer->socket >= 0 && server->lingering > 0);
  epoll_ctl(server->watched, EPOLL_CTL_DEL, lingerer->socket, NULL);
  close(lingerer->socket);
  lingerer->socket = -1;
  server->lingering--;
}

void pl_linger(pl_server *server, int socket) {
  if (server->lingering == PL_MOST_LINGERING) return;
  pl_lingerer *lingerer = server->lingerers;
  while (lingerer->socket >= 0) lingerer++;
  *lingerer = (pl_lingerer){fcntl(socket, F_DUPFD_CLOEXEC, 0), pl_steady_clock() + LINGER_SECONDS};
  if (lingerer->socket < 0) return;
  server->lingering++;
  shutdown(socket, SHUT_WR);
  struct epoll_event event = {.events = EPOLLIN, .data.ptr = lingerer};
  if (epoll_ctl(server->watched, EPOLL_CTL_ADD, lingerer->socket, &event) != 0)
    stop_lingering(server, lingerer);
}

void pl_end_lingering(pl_server *server, double now) {
  for (pl_lingerer *lingerer = server->lingerers; lingerer < server->lingerers + PL_MOST_LINGERING;
       lingerer++)
    if (lingerer->socket >= 0 && lingerer->deadline <= now) stop_lingering(server, lingerer);
}

static void discard_input(pl_server *server, pl_lingerer *lingerer) {
  char unwanted[16 * 1024];
  ssize_t count = recv(lingerer->socket, unwanted, sizeof unwanted, MSG_DONTWAIT);
  bool ended = count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
  if (ended || lingerer->deadline <= pl_steady_clock()) stop_lingering(server, lingerer);
}

pl_exchange *pl_server_next_hangup(pl_server *server) {
  struct epoll_event event;
  for (int reads = 0; reads < READS_PER_TURN && epoll_wait(server->watched, &event, 1, 0) == 1; reads++) {
    if ((uintptr_t)event.data.ptr - (uintptr_t)server->lingerers >= sizeof server->lingerers) {
      pl_exchange_unwatch(event.data.ptr);
      return event.data.ptr;
    }
    discard_input(server, event.data.ptr);
  }
  return NULL;
}
