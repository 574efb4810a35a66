/* Decodes the percent escapes of a URL. */
#ifndef PLUMAGE_LUA_QUERYSTRING_ESCAPES_H
#define PLUMAGE_LUA_QUERYSTRING_ESCAPES_H

#include "base/buffer.h"
#include "lua/compat.h"

typedef struct {
  const char *text;
  size_t length;
} pl_span;

/* The byte that an escape at `at` stands for, or -1. */
int pl_escape_at(const char *at, const char *end);

/* Decodes a parameter's name or value into `buffer`. As in Node's qs, text with a broken escape stays as it
 * is, except that escaped brackets are decoded. `convert` is 0, or the stack index of a function that turns
 * the unescaped bytes into UTF-8. */
pl_span pl_decode_parameter(lua_State *L, pl_span from, pl_buffer *buffer, int convert);

/* decode_component(text) undoes the escapes of part of a path; nil if one is broken or it is not UTF-8. */
int pl_lua_decode_component(lua_State *L);

#endif
