/* Any number of sockets that the loop waits for as one: epoll on Linux, and a list for poll elsewhere. */
#ifndef PLUMAGE_OS_WATCH_SET_H
#define PLUMAGE_OS_WATCH_SET_H

#include "base/shared.h"
#include "os/wait.h"

enum { PL_READABLE = 1, PL_WRITABLE = 2, PL_HUNG_UP = 4 }; /* PL_HUNG_UP goes with neither of the others */
enum { PL_MOST_READY = 256 };

/* What its owner knows a socket by. */
typedef union {
  void *pointer;
  int number;
} pl_tag;

typedef struct pl_watch_set pl_watch_set; /* a pl_shared */

/* NULL on failure. */
pl_watch_set *pl_watch_set_new(void);

/* It is ready while a socket of the set is. */
pl_waitable pl_watch_set_waitable(pl_watch_set *set);

bool pl_watch(pl_watch_set *set, int socket, unsigned events, pl_tag tag);
bool pl_rewatch(pl_watch_set *set, int socket, unsigned events, pl_tag tag);
void pl_unwatch(pl_watch_set *set, int socket);

/* Gives the tags of up to `most` (at most PL_MOST_READY) ready sockets, without waiting, and their count. */
int pl_watch_set_ready(pl_watch_set *set, pl_tag *tags, int most);

/* Only where a set is a list. */
void pl_watch_set_clear(pl_watch_set *set);

#endif
