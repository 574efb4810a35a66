/* The module plumage.core.signals: it catches a signal, and makes a descriptor readable for the event loop.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "lua/raise.h"

#define CATCHER_CLASS "plumage.catcher"

static const char *const NAMES[] = {"HUP", "INT", "QUIT", "TERM", "USR1", "USR2", NULL};
static const int NUMBERS[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};

/* A process has one handler for each signal, so this state belongs to the process. */
typedef struct {
  atomic_int owner; /* the process whose catcher has the signal, or 0 */
  atomic_int writer;
  atomic_bool stops; /* whether it asks the process to stop */
  struct sigaction previous;
} signal_slot;

static signal_slot slots[sizeof NUMBERS / sizeof *NUMBERS];
static atomic_bool is_stopping;

typedef struct {
  int index; /* in `slots`, or -1 once released */
  int ends[2];
} catcher;

static void on_signal(int number) {
  int index = 0, saved_errno = errno;
  while (NUMBERS[index] != number) index++;
  signal_slot *slot = &slots[index];
  if (slot->owner != getpid()) { /* a forked child must not wake its parent */
    sigaction(number, &slot->previous, NULL);
    raise(number);
  } else if (slot->stops && atomic_exchange(&is_stopping, true)) {
    _exit(128 + number); /* here, because Lua may be stuck */
  } else {
    ssize_t written = write(slot->writer, "", 1);
    (void)written; /* a full pipe wakes the loop anyway */
  }
  errno = saved_errno;
}

static catcher *check_catcher(lua_State *L) {
  catcher *self = luaL_checkudata(L, 1, CATCHER_CLASS);
  luaL_argcheck(L, self->index >= 0, 1, "the signal has been released");
  return self;
}

/* Puts the earlier handler back. */
static int catcher_release(lua_State *L) {
  catcher *self = luaL_checkudata(L, 1, CATCHER_CLASS);
  if (self->index >= 0) {
    signal_slot *slot = &slots[self->index];
    sigaction(NUMBERS[self->index], &slot->previous, NULL);
    slot->stops = false;
    slot->owner = 0;
  }
  for (int i = 0; i < 2; i++)
    if (self->ends[i] >= 0) close(self->ends[i]);
  *self = (catcher){-1, {-1, -1}};
  return 0;
}

/* Whether the signal has come since the last call. */
static int catcher_take(lua_State *L) {
  char bytes[256];
  lua_pushboolean(L, read(check_catcher(L)->ends[0], bytes, sizeof bytes) > 0);
  return 1;
}

/* catcher:set_stops(stops): of the signals that are so marked, the second to come ends the process at once.
 */
static int catcher_set_stops(lua_State *L) {
  slots[check_catcher(L)->index].stops = lua_toboolean(L, 2);
  return 0;
}

/* catch(name) returns a catcher and its descriptor. */
static int catch_signal(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", catcher_release},
                                     {"release", catcher_release},
                                     {"take", catcher_take},
                                     {"set_stops", catcher_set_stops},
                                     {NULL, NULL}};
  int index = luaL_checkoption(L, 1, NULL, NAMES), nobody = 0;
  catcher *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (catcher){-1, {-1, -1}};
  pl_lua_class(L, CATCHER_CLASS, methods);
  lua_setmetatable(L, -2);
  if (pipe(self->ends) != 0) pl_lua_fail(L, PL_UNAVAILABLE, "Out of file descriptors");
  for (int i = 0; i < 2; i++) {
    fcntl(self->ends[i], F_SETFD, FD_CLOEXEC);
    fcntl(self->ends[i], F_SETFL, O_NONBLOCK);
  }
  signal_slot *slot = &slots[index];
  if (!atomic_compare_exchange_strong(&slot->owner, &nobody, getpid()))
    pl_lua_fail(L, PL_GENERAL_ERROR, "Another Lua state of this process handles SIG%s", NAMES[index]);
  self->index = index;
  slot->writer = self->ends[1];
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(NUMBERS[index], &action, &slot->previous);
  lua_pushinteger(L, self->ends[0]);
  return 2;
}

PL_EXPORT int luaopen_plumage_core_signals(lua_State *L);

int luaopen_plumage_core_signals(lua_State *L) {
  static const luaL_Reg functions[] = {{"catch", catch_signal}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
