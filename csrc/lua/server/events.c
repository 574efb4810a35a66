#include "lua/server/events.h"

#include "lua/raise.h"
#include "lua/scratch.h"

/* What daemon:run keeps on its stack. */
enum {
  MAX_BODY_SIZE = 2,
  ON_REQUEST,
  ON_UPGRADE,
  BODY_START_MARKER,
  DEFERS_UPLOADS,
  DELIVER_REQUEST,
  DELIVER_UPGRADE
};

/* One call of daemon:run, and the event that it is delivering. */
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

static void collect_header(void *list, const char *name, size_t name_length, const char *value,
                           size_t value_length) {
  while (value_length > 0 && (value[value_length - 1] == ' ' || value[value_length - 1] == '\t'))
    value_length--;
  if (name_length <= PL_LONGEST_HEADER_NAME)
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
    char name[PL_LONGEST_HEADER_NAME];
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
  lua_pushlstring(L, buffer->length ? (const char *)buffer->data : "", buffer->length);
}

/* on_request(exchange, method, url, headers, body, address, too_large, is_upload) returns whether further
 * requests should wait for the next run. */
static int deliver_request(lua_State *L) {
  delivery *self = lua_touserdata(L, 1);
  lua_pushlightuserdata(L, self->exchange);
  lua_pushstring(L, self->request->method);
  push_buffer(L, self->request->url);
  push_headers(L, self->exchange);
  push_buffer(L, self->request->body);
  lua_pushstring(L, self->request->address);
  lua_pushboolean(L, self->request->too_large);
  lua_pushboolean(L, self->request->is_upload);
  lua_call(L, 8, 1);
  self->events.postpones_rest = lua_toboolean(L, -1);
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

/* No Lua error may unwind through libmicrohttpd, so this calls Lua under lua_pcall and allocates nothing
 * first. */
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

void pl_lua_run_server(lua_State *L, pl_server *server, bool *running) {
  lua_Number limit = luaL_checknumber(L, MAX_BODY_SIZE);
  size_t max_body_size = limit >= 0 && limit < INT32_MAX ? (size_t)limit : INT32_MAX;
  const char *marker = luaL_optstring(L, BODY_START_MARKER, NULL);
  delivery self = {
      .events = {max_body_size, marker, lua_toboolean(L, DEFERS_UPLOADS), on_request, on_upgrade, false},
      .L = L};
  lua_settop(L, DEFERS_UPLOADS);
  lua_pushcfunction(L, deliver_request);
  lua_pushcfunction(L, deliver_upgrade);
  *running = true;
  pl_server_run(server, &self.events);
  *running = false;
}
