#include "os/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/process.h"

_Static_assert(PL_ADDRESS_SIZE >= INET6_ADDRSTRLEN, "an address must fit");

static int open_socket(int family, int type, int protocol) {
#ifdef PL_LINUX
  return socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
#else
  int opened = socket(family, type, protocol);
  if (opened >= 0 && pl_set_close_on_exec(opened)) pl_set_nonblocking(opened);
  return opened;
#endif
}

int pl_open_outgoing_socket(int family, int type, int protocol) {
  int opened = open_socket(family, type, protocol);
#if !defined(PL_LINUX) && !defined(__APPLE__) /* where libcurl itself may use select */
  /* The server can use only the descriptors below FD_SETSIZE (os/daemon.h), so those are left to it. */
  int moved = opened < 0 ? -1 : fcntl(opened, F_DUPFD_CLOEXEC, FD_SETSIZE);
  if (moved >= 0) return close(opened), moved;
#endif
  return opened;
}

static int listen_on(const struct addrinfo *address) {
  int on = 1, listener = open_socket(address->ai_family, SOCK_STREAM, 0);
  if (listener < 0) return -1;
  setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (bind(listener, address->ai_addr, address->ai_addrlen) == 0 && listen(listener, SOMAXCONN) == 0)
    return listener;
  int cause = errno;
  close(listener);
  errno = cause;
  return -1;
}

static int port_of(int listener) {
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
  } address = {.v6 = {0}};
  socklen_t size = sizeof address;
  getsockname(listener, &address.any, &size);
  return ntohs(address.any.sa_family == AF_INET6 ? address.v6.sin6_port : address.v4.sin_port);
}

int pl_listen(const char *host, int *port, pl_error *error) {
  char service[16], cause[PL_REASON_SIZE] = "";
  snprintf(service, sizeof service, "%d", *port);
  struct addrinfo *addresses, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_PASSIVE | AI_NUMERICSERV};
  int listener = -1, failure = getaddrinfo(host, service, &hints, &addresses);
  if (!failure) {
    /* Only the first address is tried: falling back on another would hide that the port is taken. */
    listener = listen_on(addresses);
    if (listener < 0) pl_describe_system_error(errno, cause);
    freeaddrinfo(addresses);
  }
  if (listener >= 0)
    *port = port_of(listener);
  else
    pl_set_error(error, PL_GENERAL_ERROR, "Cannot listen on %s port %d: %s", host, *port,
                 failure ? gai_strerror(failure) : cause);
  return listener;
}

void pl_format_address(const void *address, char text[PL_ADDRESS_SIZE]) {
  const struct sockaddr_in *v4 = address;
  const struct sockaddr_in6 *v6 = address;
  if (v4->sin_family == AF_INET6)
    inet_ntop(AF_INET6, &v6->sin6_addr, text, PL_ADDRESS_SIZE);
  else
    inet_ntop(AF_INET, &v4->sin_addr, text, PL_ADDRESS_SIZE);
}

static ptrdiff_t outcome(ssize_t count) {
  if (count > 0) return count;
  return count < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : -1;
}

ptrdiff_t pl_receive(int socket, void *bytes, size_t size) {
  return outcome(recv(socket, bytes, size, 0));
}

ptrdiff_t pl_peek(int socket, void *bytes, size_t size) {
  return outcome(recv(socket, bytes, size, MSG_PEEK));
}

ptrdiff_t pl_send(int socket, const void *bytes, size_t size) {
  return outcome(send(socket, bytes, size, MSG_NOSIGNAL));
}

void pl_set_nonblocking(int descriptor) {
  fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | O_NONBLOCK);
}

bool pl_set_close_on_exec(int descriptor) {
  return fcntl(descriptor, F_SETFD, FD_CLOEXEC) == 0;
}

void pl_send_without_delay(int socket) {
  setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}

void pl_reset_on_close(int socket) {
  setsockopt(socket, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
}

void pl_end_sending(int socket) {
  shutdown(socket, SHUT_WR);
}

void pl_end_both_ways(int socket) {
  shutdown(socket, SHUT_RDWR);
}

uint64_t pl_socket_identity(int socket) {
  struct stat status;
  return fstat(socket, &status) == 0 ? (uint64_t)status.st_ino + 1 : 0;
}
