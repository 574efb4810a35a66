/* Opens the listening socket. */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "server/internal.h"

static int listen_on(const struct addrinfo *address) {
  int on = 1, listener = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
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
  char service[16], cause[128] = "";
  snprintf(service, sizeof service, "%d", *port);
  struct addrinfo *addresses, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_PASSIVE | AI_NUMERICSERV};
  int listener = -1, failure = getaddrinfo(host, service, &hints, &addresses);
  if (!failure) {
    /* Only the first address is tried: falling back on another would hide that the port is taken. */
    listener = listen_on(addresses);
    if (listener < 0) strerror_r(errno, cause, sizeof cause);
    freeaddrinfo(addresses);
  }
  if (listener >= 0)
    *port = port_of(listener);
  else
    pl_set_error(error, PL_GENERAL_ERROR, "Cannot listen on %s port %d: %s", host, *port,
                 failure ? gai_strerror(failure) : cause);
  return listener;
}
