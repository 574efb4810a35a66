/* How the loop waits for libmicrohttpd's sockets. Off Linux the library offers only select's sets. */
#ifndef PLUMAGE_OS_DAEMON_H
#define PLUMAGE_OS_DAEMON_H

#include <microhttpd.h>

#include "os/system.h"
#include "os/watch_set.h"

/* `sockets` is a set that the server keeps for these functions. `is_full` says that it has all the
 * connections that it may have. */

#ifdef PL_LINUX

enum { PL_DAEMON_FLAGS = MHD_USE_EPOLL };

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

static inline void pl_daemon_prepare_to_wait(struct MHD_Daemon *daemon, pl_watch_set *sockets, bool is_full) {
  (void)daemon, (void)sockets, (void)is_full;
}

static inline void pl_daemon_run(struct MHD_Daemon *daemon, bool is_full) {
  (void)is_full;
  MHD_run(daemon);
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

typedef struct {
  fd_set reading, writing, failing;
  int last;
} pl_daemon_sets;

/* A full daemon would accept a connection only to close it, so its listener is left out. */
static inline void pl_daemon_get_sets(struct MHD_Daemon *daemon, bool is_full, pl_daemon_sets *sets) {
  FD_ZERO(&sets->reading);
  FD_ZERO(&sets->writing);
  FD_ZERO(&sets->failing);
  sets->last = -1;
  MHD_get_fdset(daemon, &sets->reading, &sets->writing, &sets->failing, &sets->last);
  int listener = MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_LISTEN_FD)->listen_fd;
  if (is_full && listener >= 0) FD_CLR(listener, &sets->reading);
}

static inline void pl_daemon_prepare_to_wait(struct MHD_Daemon *daemon, pl_watch_set *sockets, bool is_full) {
  pl_daemon_sets sets;
  pl_daemon_get_sets(daemon, is_full, &sets);
  pl_watch_set_clear(sockets);
  for (int socket = 0; socket <= sets.last; socket++) {
    unsigned events = (FD_ISSET(socket, &sets.reading) ? PL_READABLE : 0) |
                      (FD_ISSET(socket, &sets.writing) ? PL_WRITABLE : 0);
    if (events) pl_watch(sockets, socket, events, (pl_tag){0});
  }
}

static inline void pl_daemon_run(struct MHD_Daemon *daemon, bool is_full) {
  if (!is_full) {
    MHD_run(daemon);
    return;
  }
  pl_daemon_sets sets;
  pl_daemon_get_sets(daemon, is_full, &sets);
  if (select(sets.last + 1, &sets.reading, &sets.writing, &sets.failing, &(struct timeval){0}) >= 0)
    MHD_run_from_select(daemon, &sets.reading, &sets.writing, &sets.failing);
}

#endif

#endif
