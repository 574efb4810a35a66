/* plumage.core.websocket: the WebSockets of the built-in server. A hub is one descriptor for all of them. */
#include "websocket/websocket.h"

#include <openssl/sha.h>

#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/waitable.h"

#define HUB_CLASS "plumage.websocket_hub"
#define SOCKET_CLASS "plumage.websocket"

PL_EXPORT int luaopen_plumage_core_websocket(lua_State *L);

static pl_websocket *check_socket(lua_State *L) {
  pl_websocket **handle = luaL_checkudata(L, 1, SOCKET_CLASS);
  luaL_argcheck(L, *handle, 1, "the WebSocket is closed");
  return *handle;
}

static int socket_read(lua_State *L) {
  lua_pushboolean(L, pl_websocket_read(check_socket(L)));
  return 1;
}

static int socket_next_message(lua_State *L) {
  pl_message message;
  if (!pl_websocket_next_message(check_socket(L), &message)) return 0;
  lua_pushlstring(L, message.bytes, message.length);
  lua_pushboolean(L, message.is_text);
  lua_pushboolean(L, message.is_too_large);
  return 3;
}

static int socket_write(lua_State *L) {
  pl_websocket *socket = check_socket(L);
  luaL_checktype(L, 2, LUA_TTABLE);
  int count = (int)lua_rawlen(L, 2);
  for (int index = 1; index <= count; index++) {
    size_t length;
    lua_rawgeti(L, 2, index);
    luaL_argcheck(L, lua_type(L, -1) == LUA_TSTRING, 2, "must hold strings");
    const char *text = lua_tolstring(L, -1, &length);
    pl_websocket_queue_text(socket, text, length);
    lua_pop(L, 1);
  }
  if (!pl_websocket_write(socket)) return 0;
  lua_pushinteger(L, (lua_Integer)pl_websocket_unsent(socket));
  return 1;
}

static int socket_gc(lua_State *L) {
  pl_websocket **handle = luaL_checkudata(L, 1, SOCKET_CLASS);
  pl_websocket_free(*handle);
  *handle = NULL;
  return 0;
}

static int socket_close(lua_State *L) {
  pl_websocket **handle = luaL_checkudata(L, 1, SOCKET_CLASS);
  if (*handle) pl_websocket_close(*handle, (uint16_t)luaL_checkinteger(L, 2), luaL_checkstring(L, 3));
  return socket_gc(L);
}

static pl_watch_set *check_hub(lua_State *L) {
  pl_watch_set *set = *(pl_watch_set **)luaL_checkudata(L, 1, HUB_CLASS);
  luaL_argcheck(L, set, 1, "the hub is closed");
  return set;
}

static int hub_attach(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", socket_gc},     {"close", socket_close},
                                     {"read", socket_read},   {"next_message", socket_next_message},
                                     {"write", socket_write}, {NULL, NULL}};
  pl_watch_set *set = check_hub(L);
  int descriptor = (int)luaL_checkinteger(L, 2);
  size_t early_length;
  const char *early = luaL_checklstring(L, 3, &early_length);
  lua_Number limit = luaL_checknumber(L, 4);
  pl_websocket **handle = lua_newuserdatauv(L, sizeof(pl_websocket *), 0);
  *handle = NULL;
  pl_lua_class(L, SOCKET_CLASS, methods);
  lua_setmetatable(L, -2);
  size_t max_message = limit >= 0 && limit < INT32_MAX ? (size_t)limit : INT32_MAX;
  *handle = pl_websocket_new(descriptor, set, early, early_length, max_message);
  return *handle != NULL;
}

static int hub_descriptor(lua_State *L) {
  pl_lua_push_waitable(L, pl_watch_set_waitable(check_hub(L)));
  return 1;
}

static int hub_ready(lua_State *L) {
  pl_tag sockets[PL_MOST_READY];
  int count = pl_watch_set_ready(check_hub(L), sockets, PL_MOST_READY);
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushinteger(L, sockets[i].number);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

static int hub_gc(lua_State *L) {
  pl_watch_set **set = luaL_checkudata(L, 1, HUB_CLASS);
  pl_release(*set);
  *set = NULL;
  return 0;
}

static int new_hub(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", hub_gc},       {"close", hub_gc},
                                     {"attach", hub_attach}, {"descriptor", hub_descriptor},
                                     {"ready", hub_ready},   {NULL, NULL}};
  pl_watch_set **set = lua_newuserdatauv(L, sizeof *set, 0);
  *set = NULL;
  pl_lua_class(L, HUB_CLASS, methods);
  lua_setmetatable(L, -2);
  *set = pl_watch_set_new();
  return *set != NULL;
}

/* RFC 6455, section 4.2.2. */
static int accept_key(lua_State *L) {
  const char *text = lua_pushfstring(L, "%s258EAFA5-E914-47DA-95CA-C5AB0DC85B11", luaL_checkstring(L, 1));
  uint8_t digest[SHA_DIGEST_LENGTH];
  if (!SHA1((const uint8_t *)text, strlen(text), digest))
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcrypto could not compute SHA-1");
  pl_lua_push_base64(L, digest, sizeof digest, PL_BASE64);
  return 1;
}

int luaopen_plumage_core_websocket(lua_State *L) {
  static const luaL_Reg functions[] = {{"accept_key", accept_key}, {"hub", new_hub}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
