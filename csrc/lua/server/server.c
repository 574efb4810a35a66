/* The module plumage.core.server. An exchange is a light userdata, so nothing here checks that it is still
 * alive: plumage.http.server must follow the rules for its lifetime in server/server.h. */

#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/server/events.h"
#include "lua/waitable.h"
#include "os/process.h"

#define DAEMON_CLASS "plumage.daemon"

typedef struct {
  pl_server *server; /* NULL once stopped */
  bool running;
} daemon_handle;

static pl_server *check_server(lua_State *L) {
  daemon_handle *handle = luaL_checkudata(L, 1, DAEMON_CLASS);
  luaL_argcheck(L, handle->server, 1, "the server has stopped");
  return handle->server;
}

static pl_exchange *check_exchange(lua_State *L) {
  check_server(L);
  luaL_checktype(L, 2, LUA_TLIGHTUSERDATA);
  return lua_touserdata(L, 2);
}

/* daemon:run(max_body_size, on_request, on_upgrade, body_start_marker?, defers_uploads?) returns how many
 * requests are under way. */
static int daemon_run(lua_State *L) {
  pl_server *server = check_server(L);
  daemon_handle *handle = lua_touserdata(L, 1);
  luaL_argcheck(L, !handle->running, 1, "the server is running already");
  pl_lua_run_server(L, server, &handle->running);
  lua_pushinteger(L, (lua_Integer)pl_server_under_way(server));
  return 1;
}

static void add_header(lua_State *L, pl_exchange *exchange, const char *name, size_t length) {
  char capitalized[PL_LONGEST_HEADER_NAME + 1];
  if (length > PL_LONGEST_HEADER_NAME || lua_type(L, -1) != LUA_TSTRING) return;
  for (size_t at = 0; at <= length; at++) {
    bool capital = (at == 0 || name[at - 1] == '-') && name[at] >= 'a' && name[at] <= 'z';
    capitalized[at] = (char)(capital ? name[at] ^ 0x20 : name[at]);
  }
  pl_exchange_add_header(exchange, capitalized, lua_tostring(L, -1));
}

static void add_headers(lua_State *L, pl_exchange *exchange, int headers) {
  for (lua_pushnil(L); lua_next(L, headers); lua_pop(L, 1)) {
    if (lua_type(L, -2) != LUA_TSTRING) continue;
    size_t length;
    const char *name = lua_tolstring(L, -2, &length);
    add_header(L, exchange, name, length);
    int count = lua_istable(L, -1) ? (int)lua_rawlen(L, -1) : 0;
    for (int i = 1; i <= count; i++, lua_pop(L, 1)) {
      lua_rawgeti(L, -1, i);
      add_header(L, exchange, name, length);
    }
  }
}

/* daemon:answer(exchange, status, headers, body), or for a file (..., descriptor, offset, length). With no
 * body, it is the answer to a HEAD whose length is not known. */
static int daemon_answer(lua_State *L) {
  pl_exchange *exchange = check_exchange(L);
  unsigned status = (unsigned)luaL_checkinteger(L, 3);
  luaL_checktype(L, 4, LUA_TTABLE);
  if (status == 101) {
    pl_exchange_set_upgrade(exchange);
  } else if (status == 304 || lua_isnoneornil(L, 5)) {
    lua_getfield(L, 4, "content-length"); /* a number, so it is not added as a header below */
    pl_exchange_set_unsent_body(exchange, (int64_t)luaL_optnumber(L, -1, -1));
  } else if (lua_type(L, 5) == LUA_TNUMBER) {
    pl_exchange_set_file(exchange, (int)lua_tointeger(L, 5), (uint64_t)luaL_checknumber(L, 6),
                         (uint64_t)luaL_checknumber(L, 7));
  } else {
    size_t length;
    const char *body = luaL_checklstring(L, 5, &length);
    pl_exchange_set_body(exchange, body, length);
  }
  add_headers(L, exchange, 4);
  pl_exchange_answer(exchange, status);
  return 0;
}

/* daemon:begin_stream(exchange, status, headers) */
static int daemon_begin_stream(lua_State *L) {
  pl_exchange *exchange = check_exchange(L);
  unsigned status = (unsigned)luaL_checkinteger(L, 3);
  luaL_checktype(L, 4, LUA_TTABLE);
  pl_exchange_set_stream(exchange);
  add_headers(L, exchange, 4);
  pl_exchange_begin_stream(exchange, status);
  return 0;
}

static int daemon_write(lua_State *L) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 3, &length);
  lua_pushboolean(L, pl_exchange_write(check_exchange(L), bytes, length));
  return 1;
}

static int daemon_has_unsent(lua_State *L) {
  lua_pushboolean(L, pl_exchange_unsent(check_exchange(L)) > 0);
  return 1;
}

static int daemon_end_stream(lua_State *L) {
  pl_exchange_end_stream(check_exchange(L), lua_toboolean(L, 3));
  return 0;
}

/* daemon:read(exchange) returns what has arrived of an upload, and whether more will come. */
static int daemon_read(lua_State *L) {
  pl_exchange *exchange = check_exchange(L);
  const pl_buffer *received = pl_exchange_received(exchange);
  lua_pushlstring(L, received->length ? (const char *)received->data : "", received->length);
  lua_pushboolean(L, pl_exchange_read_on(exchange));
  return 2;
}

static int daemon_is_lost(lua_State *L) {
  lua_pushboolean(L, pl_exchange_is_lost(check_exchange(L)));
  return 1;
}

static int daemon_next_progress(lua_State *L) {
  pl_exchange *exchange = pl_server_next_progress(check_server(L));
  lua_pushlightuserdata(L, exchange);
  return exchange != NULL;
}

static int daemon_watch(lua_State *L) {
  pl_exchange_watch(check_exchange(L));
  return 0;
}

static int daemon_close_upgraded(lua_State *L) {
  pl_exchange_close_upgraded(check_exchange(L));
  return 0;
}

static int daemon_next_hangup(lua_State *L) {
  pl_exchange *exchange = pl_server_next_hangup(check_server(L));
  lua_pushlightuserdata(L, exchange);
  return exchange != NULL;
}

static int daemon_timeout(lua_State *L) {
  double seconds = pl_server_timeout(check_server(L));
  lua_pushnumber(L, seconds);
  return seconds >= 0;
}

static int daemon_drain(lua_State *L) {
  pl_server_drain(check_server(L));
  return 0;
}

static int daemon_stop(lua_State *L) {
  daemon_handle *handle = luaL_checkudata(L, 1, DAEMON_CLASS);
  if (handle->running) return 0; /* a handler is closing the Lua state, on its way out of the process */
  pl_server_free(handle->server);
  handle->server = NULL;
  return 0;
}

/* start(host, port, idle_timeout, max_connections, max_url_length, key?, cert?, passphrase?)
 * returns the daemon, its port, its descriptor and the descriptor for hang-ups. */
static int start(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", daemon_stop},
                                     {"stop", daemon_stop},
                                     {"run", daemon_run},
                                     {"timeout", daemon_timeout},
                                     {"drain", daemon_drain},
                                     {"answer", daemon_answer},
                                     {"begin_stream", daemon_begin_stream},
                                     {"write", daemon_write},
                                     {"has_unsent", daemon_has_unsent},
                                     {"end_stream", daemon_end_stream},
                                     {"read", daemon_read},
                                     {"is_lost", daemon_is_lost},
                                     {"next_progress", daemon_next_progress},
                                     {"watch", daemon_watch},
                                     {"next_hangup", daemon_next_hangup},
                                     {"close_upgraded", daemon_close_upgraded},
                                     {NULL, NULL}};
  pl_server_options options = {.host = luaL_checkstring(L, 1),
                               .port = (int)luaL_checkinteger(L, 2),
                               .idle_timeout = (unsigned)luaL_checkinteger(L, 3),
                               .max_connections = (unsigned)luaL_checkinteger(L, 4),
                               .max_url_length = (size_t)luaL_checkinteger(L, 5),
                               .key = luaL_optstring(L, 6, NULL),
                               .certificate = luaL_optstring(L, 7, NULL),
                               .passphrase = luaL_optstring(L, 8, NULL)};
  daemon_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (daemon_handle){0};
  pl_lua_class(L, DAEMON_CLASS, methods);
  lua_setmetatable(L, -2);
  pl_error error;
  handle->server = pl_server_start(&options, &error);
  if (!handle->server) pl_lua_raise(L, &error);
  lua_pushinteger(L, pl_server_port(handle->server));
  pl_lua_push_waitable(L, pl_server_waitable(handle->server));
  pl_lua_push_waitable(L, pl_server_hangup_waitable(handle->server));
  return 4;
}

static int session_id(lua_State *L) {
  uint8_t bytes[18];
  if (!pl_random_bytes(bytes, sizeof bytes))
    pl_lua_fail(L, PL_GENERAL_ERROR, "The system gave no random bytes");
  pl_lua_push_base64(L, bytes, sizeof bytes, PL_BASE64URL);
  return 1;
}

PL_EXPORT int luaopen_plumage_core_server(lua_State *L);

int luaopen_plumage_core_server(lua_State *L) {
  static const luaL_Reg functions[] = {{"start", start}, {"session_id", session_id}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  lua_pushboolean(L, pl_server_upgrades_tls_fast());
  lua_setfield(L, -2, "upgrades_tls_fast");
  lua_pushboolean(L, PL_HAS_WEBSOCKETS);
  lua_setfield(L, -2, "has_websockets");
  return 1;
}
