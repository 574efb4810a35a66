/* The module plumage.core.server. An exchange is a light userdata: plumage.http.server keeps to the rules in
 * server/server.h of how long one may be used. */
#include "server/server.h"

#include "lua/raise.h"
#include "lua/scratch.h"

#define DAEMON_CLASS "plumage.daemon"

enum { LONGEST_HEADER_NAME = 256 };

typedef struct {
  pl_server *server; /* NULL once stopped */
  bool running;
} daemon_handle;

/* What daemon:run keeps on its stack. */
enum { MAX_BODY_SIZE = 2, ON_REQUEST, ON_UPGRADE, DELIVER_REQUEST, DELIVER_UPGRADE };

/* One run, and the event that it is delivering. */
typedef struct {
  pl_server_events events;
  lua_State *L;
  pl_exchange *exchange;
  const pl_request *request;
  int socket;
  const char *read;
  size_t read_length;
} delivery;

typedef struct {
  const char *name, *value;
  size_t name_length, value_length;
} header;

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

static void collect_header(void *list, const char *name, size_t name_length, const char *value,
                           size_t value_length) {
  while (value_length > 0 && (value[value_length - 1] == ' ' || value[value_length - 1] == '\t'))
    value_length--;
  if (name_length <= LONGEST_HEADER_NAME)
    pl_buffer_add(list, &(header){name, value, name_length, value_length}, sizeof(header));
}

/* Names are in lower case, and the values of a repeated one are joined. */
static void push_headers(lua_State *L, const pl_exchange *exchange) {
  pl_scratch *scratch = pl_scratch_push(L);
  pl_exchange_each_header(exchange, collect_header, &scratch->bytes);
  if (scratch->bytes.failed) pl_lua_fail_memory(L);
  const header *headers = (const void *)scratch->bytes.data;
  int count = (int)(scratch->bytes.length / sizeof(header));
  lua_createtable(L, 0, count);
  for (int i = 0; i < count; i++) {
    char name[LONGEST_HEADER_NAME];
    size_t length = headers[i].name_length;
    for (size_t at = 0; at < length; at++) {
      char letter = headers[i].name[at];
      name[at] = (char)(letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter);
    }
    lua_pushlstring(L, name, length);
    lua_pushvalue(L, -1);
    lua_rawget(L, -3);
    bool repeated = !lua_isnil(L, -1);
    if (repeated)
      lua_pushstring(L, strcmp(lua_tostring(L, -2), "cookie") == 0 ? "; " : ", ");
    else
      lua_pop(L, 1);
    lua_pushlstring(L, headers[i].value, headers[i].value_length);
    if (repeated) lua_concat(L, 3);
    lua_rawset(L, -3);
  }
  pl_scratch_done(scratch);
  lua_remove(L, -2);
}

static void push_buffer(lua_State *L, const pl_buffer *buffer) {
  if (buffer)
    lua_pushlstring(L, buffer->length ? (const char *)buffer->data : "", buffer->length);
  else
    lua_pushnil(L);
}

/* on_request(exchange, method, url, headers, body, address), without a body if it is too large. */
static int deliver_request(lua_State *L) {
  const delivery *self = lua_touserdata(L, 1);
  lua_pushlightuserdata(L, self->exchange);
  lua_pushstring(L, self->request->method);
  push_buffer(L, self->request->url);
  push_headers(L, self->exchange);
  push_buffer(L, self->request->body);
  lua_pushstring(L, self->request->address);
  lua_call(L, 6, 0);
  return 0;
}

/* on_upgrade(exchange, descriptor, bytes already read) */
static int deliver_upgrade(lua_State *L) {
  const delivery *self = lua_touserdata(L, 1);
  lua_pushlightuserdata(L, self->exchange);
  lua_pushinteger(L, self->socket);
  lua_pushlstring(L, self->read ? self->read : "", self->read_length);
  lua_call(L, 3, 0);
  return 0;
}

/* Protected, and allocating nothing before it is: no error may unwind libmicrohttpd. */
static bool deliver(delivery *self, int deliverer, int callback) {
  lua_pushvalue(self->L, deliverer);
  lua_pushlightuserdata(self->L, self);
  lua_pushvalue(self->L, callback);
  if (lua_pcall(self->L, 2, 0, 0) == 0) return true;
  lua_pop(self->L, 1);
  return false;
}

static bool on_request(pl_server_events *events, pl_exchange *exchange, const pl_request *request) {
  delivery *self = (delivery *)events;
  self->exchange = exchange;
  self->request = request;
  return deliver(self, DELIVER_REQUEST, ON_REQUEST);
}

static void on_upgrade(pl_server_events *events, pl_exchange *exchange, int socket, const char *read,
                       size_t length) {
  delivery *self = (delivery *)events;
  self->exchange = exchange;
  self->socket = socket;
  self->read = read;
  self->read_length = length;
  if (!deliver(self, DELIVER_UPGRADE, ON_UPGRADE)) pl_exchange_close_upgraded(exchange);
}

/* daemon:run(max_body_size, on_request, on_upgrade) returns how many requests are under way. */
static int daemon_run(lua_State *L) {
  pl_server *server = check_server(L);
  daemon_handle *handle = lua_touserdata(L, 1);
  luaL_argcheck(L, !handle->running, 1, "the server is running already");
  lua_Number limit = luaL_checknumber(L, MAX_BODY_SIZE);
  size_t max_body_size = limit >= 0 && limit < INT32_MAX ? (size_t)limit : INT32_MAX;
  delivery self = {.events = {max_body_size, on_request, on_upgrade}, .L = L};
  lua_settop(L, ON_UPGRADE);
  lua_pushcfunction(L, deliver_request);
  lua_pushcfunction(L, deliver_upgrade);
  handle->running = true;
  pl_server_run(server, &self.events);
  handle->running = false;
  lua_pushinteger(L, (lua_Integer)pl_server_under_way(server));
  return 1;
}

static void add_header(lua_State *L, pl_exchange *exchange, const char *name, size_t length) {
  char capitalized[LONGEST_HEADER_NAME + 1];
  if (length > LONGEST_HEADER_NAME || lua_type(L, -1) != LUA_TSTRING) return;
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

/* daemon:answer(exchange, status, headers, body), or for a file (..., descriptor, offset, length). */
static int daemon_answer(lua_State *L) {
  pl_exchange *exchange = check_exchange(L);
  unsigned status = (unsigned)luaL_checkinteger(L, 3);
  luaL_checktype(L, 4, LUA_TTABLE);
  if (status == 101) {
    pl_exchange_set_upgrade(exchange);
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
  lua_pushinteger(L, pl_server_descriptor(handle->server));
  lua_pushinteger(L, pl_server_hangup_descriptor(handle->server));
  return 4;
}

PL_EXPORT int luaopen_plumage_core_server(lua_State *L);

int luaopen_plumage_core_server(lua_State *L) {
  static const luaL_Reg functions[] = {{"start", start}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  luaL_newlib(L, functions);
  return 1;
}
