/* plumage.core.client: transfers by libcurl. meta/client.lua describes the functions. */
#include <limits.h>
#include <math.h>

#include "client/multi.h"
#include "lua/raise.h"

#define MULTI_CLASS "plumage.multi"
#define TRANSFER_CLASS "plumage.transfer"

PL_EXPORT int luaopen_plumage_core_client(lua_State *L);

typedef struct {
  pl_transfer *transfer;
  pl_multi *multi; /* NULL until the transfer is submitted */
} transfer_handle;

static pl_multi *check_multi(lua_State *L) {
  pl_multi **multi = luaL_checkudata(L, 1, MULTI_CLASS);
  if (!*multi) pl_lua_fail(L, PL_UNAVAILABLE, "The client has been closed");
  return *multi;
}

static int transfer_close(lua_State *L) {
  transfer_handle *handle = luaL_checkudata(L, 1, TRANSFER_CLASS);
  if (handle->multi) pl_multi_cancel(handle->multi, handle->transfer);
  pl_release(handle->transfer);
  pl_release(handle->multi);
  *handle = (transfer_handle){NULL, NULL};
  return 0;
}

static void set_text(lua_State *L, const char *field, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, field);
}

static void set_bytes(lua_State *L, const char *field, const pl_buffer *bytes) {
  if (bytes->failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, bytes->length ? (const char *)bytes->data : "", bytes->length);
  lua_setfield(L, -2, field);
}

static void set_failure(lua_State *L, const pl_transfer *transfer) {
  CURLcode outcome = transfer->outcome;
  const char *failure = "other";
  if (outcome == CURLE_OPERATION_TIMEDOUT) failure = "timeout";
  if (outcome == CURLE_WRITE_ERROR) failure = transfer->too_large ? "body" : "head";
  set_text(L, "failure", failure);
  set_text(L, "problem", transfer->problem[0] ? transfer->problem : curl_easy_strerror(outcome));
}

static int transfer_result(lua_State *L) {
  pl_transfer *transfer = ((transfer_handle *)luaL_checkudata(L, 1, TRANSFER_CLASS))->transfer;
  if (!transfer || !atomic_load(&transfer->done)) return 0;
  long status = 0;
  char *location = NULL;
  curl_easy_getinfo(transfer->easy, CURLINFO_RESPONSE_CODE, &status);
  curl_easy_getinfo(transfer->easy, CURLINFO_REDIRECT_URL, &location);
  lua_createtable(L, 0, 4);
  lua_pushinteger(L, status);
  lua_setfield(L, -2, "status");
  set_text(L, "location", location);
  set_bytes(L, "head", &transfer->head);
  set_bytes(L, "body", &transfer->body);
  if (transfer->outcome != CURLE_OK) set_failure(L, transfer);
  return 1;
}

/* These read a field of the settings at index 2, and leave it on the stack. */
static const char *text_field(lua_State *L, const char *field, size_t *length) {
  lua_getfield(L, 2, field);
  return lua_tolstring(L, -1, length);
}

static double number_field(lua_State *L, const char *field, double most) {
  lua_getfield(L, 2, field);
  return fmin(fmax(lua_tonumber(L, -1), 0), most);
}

static int multi_start(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"__gc", transfer_close}, {"close", transfer_close}, {"result", transfer_result}, {NULL, NULL}};
  pl_multi *multi = check_multi(L);
  luaL_checktype(L, 2, LUA_TTABLE);
  int ticket = (int)luaL_checkinteger(L, 3);
  pl_transfer_settings settings = {0};
  settings.url = text_field(L, "url", NULL);
  settings.ca_file = text_field(L, "ca_file", NULL);
  settings.method = text_field(L, "method", NULL);
  settings.sender = text_field(L, "sender", NULL);
  settings.upload = text_field(L, "upload", &settings.upload_size);
  settings.max_size = (size_t)number_field(L, "max_size", INT_MAX);
  settings.timeout_ms =
      (long)(number_field(L, "timeout", INT_MAX / 1000) * 1000) + 1; /* 0 would be no limit */
  lua_getfield(L, 2, "starttls");
  settings.starttls = lua_toboolean(L, -1);
  lua_getfield(L, 2, "lines");
  int lines = lua_gettop(L);
  luaL_checktype(L, lines, LUA_TTABLE);

  transfer_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (transfer_handle){NULL, NULL};
  pl_lua_class(L, TRANSFER_CLASS, methods);
  lua_setmetatable(L, -2);
  handle->transfer = pl_transfer_new(&settings);
  if (!handle->transfer)
    pl_lua_fail(L, PL_GENERAL_ERROR, "libcurl is out of memory, or was built without what this call needs");
  for (int i = 1; i <= (int)lua_rawlen(L, lines); i++) {
    lua_rawgeti(L, lines, i);
    if (!pl_transfer_add_line(handle->transfer, luaL_checkstring(L, -1))) pl_lua_fail_memory(L);
    lua_pop(L, 1);
  }
  handle->multi = pl_retain(multi);
  pl_multi_submit(multi, handle->transfer, ticket);
  return 1;
}

static int multi_collect(lua_State *L) {
  int ticket = pl_multi_collect(check_multi(L));
  if (ticket) lua_pushinteger(L, ticket);
  return ticket != 0;
}

static int multi_descriptor(lua_State *L) {
  lua_pushinteger(L, pl_multi_descriptor(check_multi(L)));
  return 1;
}

static int multi_was_forked(lua_State *L) {
  lua_pushboolean(L, pl_multi_was_forked(check_multi(L)));
  return 1;
}

static int multi_gc(lua_State *L) {
  pl_multi **multi = luaL_checkudata(L, 1, MULTI_CLASS);
  pl_release(*multi);
  *multi = NULL;
  return 0;
}

static int new_multi(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", multi_gc},
                                     {"start", multi_start},
                                     {"collect", multi_collect},
                                     {"descriptor", multi_descriptor},
                                     {"was_forked", multi_was_forked},
                                     {NULL, NULL}};
  pl_multi **multi = lua_newuserdatauv(L, sizeof(pl_multi *), 0);
  *multi = NULL;
  pl_lua_class(L, MULTI_CLASS, methods);
  lua_setmetatable(L, -2);
  pl_error error;
  *multi = pl_multi_new(&error);
  if (!*multi) pl_lua_raise(L, &error);
  return 1;
}

/* libcurl's own parser, so that what Lua checks is what libcurl connects to. */
static int split_url(lua_State *L) {
  static const CURLUPart wanted[] = {CURLUPART_SCHEME, CURLUPART_HOST, CURLUPART_PORT};
  enum { COUNT = sizeof wanted / sizeof *wanted };
  char parts[COUNT][256];
  const char *text = luaL_checkstring(L, 1);
  CURLU *url = curl_url();
  bool ok = url && curl_url_set(url, CURLUPART_URL, text, 0) == CURLUE_OK;
  for (int i = 0; ok && i < COUNT; i++) {
    char *part = NULL;
    ok = curl_url_get(url, wanted[i], &part, CURLU_DEFAULT_PORT) == CURLUE_OK && strlen(part) < sizeof *parts;
    if (ok) memcpy(parts[i], part, strlen(part) + 1);
    curl_free(part);
  }
  curl_url_cleanup(url);
  for (int i = 0; ok && i < COUNT; i++) lua_pushstring(L, parts[i]);
  return ok ? COUNT : 0;
}

int luaopen_plumage_core_client(lua_State *L) {
  static const luaL_Reg functions[] = {{"multi", new_multi}, {"split_url", split_url}, {NULL, NULL}};
  pl_lua_require(L, "plumage.core");
  if (!pl_transfer_start_up()) pl_lua_fail(L, PL_GENERAL_ERROR, "libcurl could not start");
  lua_newtable(L);
  luaL_setfuncs(L, functions, 0);
  return 1;
}
