#include "client.h"

#include <arpa/inet.h>
#include <errno.h>
#include <lauxlib.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

static int check_socket(lua_State *L) {
  return (int)luaL_checkinteger(L, 1);
}

static int client_connect(lua_State *L) {
  struct sockaddr_in address = {.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)luaL_checkinteger(L, 1)),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
  int on = 1, descriptor = socket(AF_INET, SOCK_STREAM, 0);
  if (descriptor < 0 || connect(descriptor, (struct sockaddr *)&address, sizeof address) != 0)
    return luaL_error(L, "cannot connect");
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  lua_pushinteger(L, descriptor);
  return 1;
}

static int client_send(lua_State *L) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 2, &length);
  send(check_socket(L), bytes, length, MSG_NOSIGNAL);
  return 0;
}

/* It allocates nothing. */
static int client_is_readable(lua_State *L) {
  lua_pushboolean(L, poll(&(struct pollfd){.fd = check_socket(L), .events = POLLIN}, 1, 0) > 0);
  return 1;
}

/* What has come so far, or nothing once the server has closed. */
static int client_receive(lua_State *L) {
  char bytes[4096];
  ssize_t count = recv(check_socket(L), bytes, sizeof bytes, MSG_DONTWAIT);
  if (count == 0 || (count < 0 && errno != EAGAIN)) return 0;
  lua_pushlstring(L, bytes, count < 0 ? 0 : (size_t)count);
  return 1;
}

/* With a reset, so that thousands of connections do not use up the machine's ports. */
static int client_close(lua_State *L) {
  setsockopt(check_socket(L), SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
  close(check_socket(L));
  return 0;
}

int open_client(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"connect", client_connect}, {"send", client_send},   {"is_readable", client_is_readable},
      {"receive", client_receive}, {"close", client_close}, {NULL, NULL}};
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
