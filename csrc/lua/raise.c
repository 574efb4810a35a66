#include "lua/raise.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/assert.h"

#define ERROR_FACTORY "plumage.error_factory"

static const char *const class_names[] = {
    [PL_OK] = "GeneralError",
    [PL_BAD_REQUEST] = "BadRequest",
    [PL_NOT_FOUND] = "NotFound",
    [PL_METHOD_NOT_ALLOWED] = "MethodNotAllowed",
    [PL_TIMEOUT] = "Timeout",
    [PL_CONFLICT] = "Conflict",
    [PL_GENERAL_ERROR] = "GeneralError",
    [PL_NOT_IMPLEMENTED] = "NotImplemented",
    [PL_UNAVAILABLE] = "Unavailable",
    [PL_MISTAKE] = "Mistake",
    [PL_WOULD_WAIT] = "Unavailable",
    [PL_NEEDS_COLLATION] = "NotImplemented",
};

void pl_lua_require(lua_State *L, const char *module) {
  lua_getglobal(L, "require");
  lua_pushstring(L, module);
  lua_call(L, 1, 1);
}

void pl_lua_open_errors(lua_State *L) {
  pl_lua_require(L, "plumage.errors.origin");
  lua_getfield(L, -1, "from_core");
  lua_setfield(L, LUA_REGISTRYINDEX, ERROR_FACTORY);
  lua_pop(L, 1);
}

void pl_lua_push_error(lua_State *L, const pl_error *error) {
  pl_assert(error->kind < sizeof class_names / sizeof *class_names && class_names[error->kind]);
  luaL_checkstack(L, 8, NULL);
  lua_getfield(L, LUA_REGISTRYINDEX, ERROR_FACTORY);
  lua_pushstring(L, class_names[error->kind]);
  lua_pushstring(L, error->message);
  lua_pushstring(L, error->field[0] ? error->field : NULL);
  lua_pushinteger(L, error->code);
  lua_pushboolean(L, (error->labels & PL_TRANSIENT_TRANSACTION) != 0);
  lua_pushboolean(L, (error->labels & PL_UNKNOWN_COMMIT_RESULT) != 0);
  lua_call(L, 6, 1);
}

_Noreturn void pl_lua_raise(lua_State *L, const pl_error *error) {
  pl_lua_push_error(L, error);
  lua_error(L);
  __builtin_unreachable();
}

_Noreturn void pl_lua_fail(lua_State *L, pl_error_kind kind, const char *format, ...) {
  pl_error error;
  char message[sizeof error.message];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  pl_set_error(&error, kind, "%s", message);
  pl_lua_raise(L, &error);
}
