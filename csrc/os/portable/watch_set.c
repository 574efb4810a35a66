/* A set is a list for poll, and pl_wait polls the lists of all its sets together. */
#include "os/watch_set.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "os/socket.h"

/* poll cannot wait for a hang-up that comes behind unread input, so such a socket is looked at this often. */
enum { LOOK_AGAIN_MS = 50, MOST_UNREAD = 16 * 1024 };

typedef struct {
  pl_tag tag;
  bool is_for_hangup;
} purpose;

struct pl_watch_set {
  pl_shared shared;
  struct pollfd *polled; /* one with no events is waiting for a hang-up behind unread input */
  purpose *purposes;
  size_t count, capacity;
  size_t next; /* where pl_watch_set_ready goes on, so that each socket gets its turn */
};

static void destroy(void *object) {
  pl_watch_set *set = object;
  free(set->polled);
  free(set->purposes);
  free(set);
}

pl_watch_set *pl_watch_set_new(void) {
  pl_watch_set *set = calloc(1, sizeof *set);
  if (set) pl_shared_init(&set->shared, destroy);
  return set;
}

pl_waitable pl_watch_set_waitable(pl_watch_set *set) {
  return (pl_waitable){-1, set};
}

static bool grow(pl_watch_set *set) {
  size_t capacity = set->capacity * 2 + 16;
  struct pollfd *polled = realloc(set->polled, capacity * sizeof *polled);
  if (polled) set->polled = polled;
  purpose *purposes = polled ? realloc(set->purposes, capacity * sizeof *purposes) : NULL;
  if (purposes) set->purposes = purposes, set->capacity = capacity;
  return purposes != NULL;
}

bool pl_watch(pl_watch_set *set, int socket, unsigned events, pl_tag tag) {
  if (set->count == set->capacity && !grow(set)) return false;
  int wanted = (events & (PL_READABLE | PL_HUNG_UP) ? POLLIN : 0) | (events & PL_WRITABLE ? POLLOUT : 0);
  set->polled[set->count] = (struct pollfd){.fd = socket, .events = (short)wanted};
  set->purposes[set->count++] = (purpose){tag, events == PL_HUNG_UP};
  return true;
}

void pl_unwatch(pl_watch_set *set, int socket) {
  for (size_t i = 0; i < set->count; i++) {
    if (set->polled[i].fd != socket) continue;
    set->polled[i] = set->polled[--set->count];
    set->purposes[i] = set->purposes[set->count];
    return;
  }
}

bool pl_rewatch(pl_watch_set *set, int socket, unsigned events, pl_tag tag) {
  pl_unwatch(set, socket);
  return pl_watch(set, socket, events, tag);
}

void pl_watch_set_clear(pl_watch_set *set) {
  set->count = 0;
}

static void set_low_water_mark(int socket, int bytes) {
  setsockopt(socket, SOL_SOCKET, SO_RCVLOWAT, &bytes, sizeof bytes);
}

/* A socket that has fewer bytes than its low-water mark is readable only if no more can come. */
static bool has_hung_up(struct pollfd *watched) {
  char bytes[MOST_UNREAD];
  ptrdiff_t unread = pl_peek(watched->fd, bytes, sizeof bytes);
  watched->events = unread > 0 ? 0 : POLLIN;
  if (unread < 0 || watched->revents & (POLLHUP | POLLERR)) return true;
  if (unread == 0 || unread == MOST_UNREAD) return false;
  set_low_water_mark(watched->fd, (int)unread + 1);
  bool is_readable = poll(&(struct pollfd){.fd = watched->fd, .events = POLLIN}, 1, 0) == 1;
  set_low_water_mark(watched->fd, 1);
  return is_readable && pl_peek(watched->fd, bytes, sizeof bytes) == unread;
}

static bool needs_a_look(const struct pollfd *watched) {
  return watched->revents || !watched->events;
}

int pl_watch_set_ready(pl_watch_set *set, pl_tag *tags, int most) {
  int found = 0;
  if (poll(set->polled, (nfds_t)set->count, 0) < 0) return 0;
  for (size_t left = set->count; left > 0 && found < most; left--) {
    size_t at = set->next++ % set->count;
    if (needs_a_look(&set->polled[at]) && (!set->purposes[at].is_for_hangup || has_hung_up(&set->polled[at])))
      tags[found++] = set->purposes[at].tag;
  }
  return found;
}

static size_t count_of(const pl_waitable *waitable) {
  return waitable->set ? waitable->set->count : 1;
}

bool pl_wait(const pl_waitable *waitables, int count, int ms, bool *ready) {
  size_t total = 0;
  for (int i = 0; i < count; i++) total += count_of(&waitables[i]);
  struct pollfd few[PL_MOST_WAITABLES];
  struct pollfd *polled = total <= PL_MOST_WAITABLES ? few : malloc(total * sizeof *polled), *next = polled;
  memset(ready, 0, (size_t)count * sizeof *ready);
  if (!polled) return false; /* the loop tries again, as after a signal */
  for (int i = 0; i < count; i++) {
    const pl_watch_set *set = waitables[i].set;
    for (size_t at = 0; at < count_of(&waitables[i]); at++, next++) {
      *next = set ? set->polled[at] : (struct pollfd){.fd = waitables[i].descriptor, .events = POLLIN};
      if (!next->events && (ms < 0 || ms > LOOK_AGAIN_MS)) ms = LOOK_AGAIN_MS;
    }
  }
  bool ok = poll(polled, (nfds_t)total, ms) >= 0;
  next = polled;
  for (int i = 0; ok && i < count; i++)
    for (size_t left = count_of(&waitables[i]); left > 0; left--) ready[i] |= needs_a_look(next++);
  if (polled != few) free(polled);
  return ok;
}
