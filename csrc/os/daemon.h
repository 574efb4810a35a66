/* How the loop waits for libmicrohttpd's sockets. Off Linux the library offers only select's sets. */
#ifndef PLUMAGE_OS_DAEMON_H
#define PLUMAGE_OS_DAEMON_H

#include <microhttpd.h>

#include "os/watch_set.h"

/* `sockets` is a set that the server keeps for these functions. */

#ifdef PL_LINUX

enum { PL_DAEMON_FLAGS = MHD_USE_EPOLL | MHD_USE_TURBO };

static inline unsigned pl_daemon_connection_limit(unsigned wanted) {
  return wanted;
}

static inline bool pl_daemon_new_set(pl_watch_set **sockets) {
  *sockets = NULL;
  return true;
}

static inline pl_waitable pl_daemon_waitable(struct MHD_Daemon *daemon, pl_watch_set *sockets) {
  (void)sockets;
  return (pl_waitable){MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, NULL};
}

static inline void pl_daemon_prepare_to_wait(struct MHD_Daemon *daemon, pl_watch_set *sockets) {
  (void)daemon, (void)sockets;
}

#else

#include <sys/select.h>

enum { PL_DAEMON_FLAGS = 0 };

/* The library drops a connection whose descriptor select cannot take. One beyond this limit waits instead. */
static inline unsigned pl_daemon_connection_limit(unsigned wanted) {
  enum { MOST = FD_SETSIZE - FD_SETSIZE / 8 };
  return wanted < MOST ? wanted : MOST;
}

static inline bool pl_daemon_new_set(pl_watch_set **sockets) {
  return (*sockets = pl_watch_set_new()) != NULL;
}

static inline pl_waitable pl_daemon_waitable(struct MHD_Daemon *daemon, pl_watch_set *sockets) {
  (void)daemon;
  return pl_watch_set_waitable(sockets);
}

static inline void pl_daemon_prepare_to_wait(struct MHD_Daemon *daemon, pl_watch_set *sockets) {
  fd_set reading, writing, failing;
  FD_ZERO(&reading);
  FD_ZERO(&writing);
  FD_ZERO(&failing);
  int last = -1;
  MHD_get_fdset(daemon, &reading, &writing, &failing, &last);
  pl_watch_set_clear(sockets);
  for (int socket = 0; socket <= last; socket++) {
    unsigned events =
        (FD_ISSET(socket, &reading) ? PL_READABLE : 0) | (FD_ISSET(socket, &writing) ? PL_WRITABLE : 0);
    if (events) pl_watch(sockets, socket, events, (pl_tag){0});
  }
}

#endif

#endif
