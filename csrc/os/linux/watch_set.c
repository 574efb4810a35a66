#include "os/watch_set.h"

#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

struct pl_watch_set {
  pl_shared shared;
  int epoll;
};

static void destroy(void *object) {
  close(((pl_watch_set *)object)->epoll);
  free(object);
}

pl_watch_set *pl_watch_set_new(void) {
  pl_watch_set *set = malloc(sizeof *set);
  if (!set || (set->epoll = epoll_create1(EPOLL_CLOEXEC)) < 0) return free(set), NULL;
  pl_shared_init(&set->shared, destroy);
  return set;
}

pl_waitable pl_watch_set_waitable(pl_watch_set *set) {
  return (pl_waitable){set->epoll, NULL};
}

static bool control(pl_watch_set *set, int operation, int socket, unsigned events, pl_tag tag) {
  struct epoll_event event = {.events = (events & PL_READABLE ? EPOLLIN : 0) |
                                        (events & PL_WRITABLE ? EPOLLOUT : 0) |
                                        (events & PL_HUNG_UP ? EPOLLRDHUP : 0)};
  memcpy(&event.data, &tag, sizeof tag);
  return epoll_ctl(set->epoll, operation, socket, &event) == 0;
}

bool pl_watch(pl_watch_set *set, int socket, unsigned events, pl_tag tag) {
  return control(set, EPOLL_CTL_ADD, socket, events, tag);
}

bool pl_rewatch(pl_watch_set *set, int socket, unsigned events, pl_tag tag) {
  return control(set, EPOLL_CTL_MOD, socket, events, tag);
}

void pl_unwatch(pl_watch_set *set, int socket) {
  control(set, EPOLL_CTL_DEL, socket, 0, (pl_tag){0});
}

int pl_watch_set_ready(pl_watch_set *set, pl_tag *tags, int most) {
  struct epoll_event events[PL_MOST_READY];
  pl_assert(most <= PL_MOST_READY);
  int count = epoll_wait(set->epoll, events, most, 0);
  for (int i = 0; i < count; i++) memcpy(&tags[i], &events[i].data, sizeof *tags);
  return count > 0 ? count : 0;
}
