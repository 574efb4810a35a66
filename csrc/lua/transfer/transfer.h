/* The module plumage.core.transfer: text to BSON and back, for `plumage import` and `plumage export`.
 *
 * Each reading function takes (text, is_last, state), where the table `state` has the `line` at which the
 * text starts. It answers (result, bytes used, problem or nil), and moves that line on: to the first byte
 * that it did not use, or to the problem. A piece of text must not end between a CR and its LF. */
#ifndef PLUMAGE_LUA_TRANSFER_TRANSFER_H
#define PLUMAGE_LUA_TRANSFER_TRANSFER_H

#include "lua/scratch.h"
#include "transfer/source.h"

enum { PL_TEXT_ARGUMENT = 1, PL_IS_LAST_ARGUMENT, PL_STATE_ARGUMENT };

typedef struct {
  lua_State *L;
  pl_source source;
  pl_scratch *scratch;
  int count; /* of the records so far */
} pl_reading;

/* Reads the arguments, and pushes a scratch and then a table. */
void pl_reading_begin(pl_reading *self, lua_State *L);

/* Adds the last record's line to the table on top of the stack. */
void pl_reading_note_line(pl_reading *self);

/* Answers with the table on top of the stack, whose `rows` are then the scratch's bytes. */
int pl_reading_end(pl_reading *self);

/* A field of the table at `index`; 0 if it is not a number. */
int64_t pl_lua_integer_field(lua_State *L, int index, const char *name);

/* Pushes the bytes, or raises if the buffer has failed. */
void pl_lua_push_buffer(lua_State *L, const pl_buffer *buffer);

/* These add their functions to the module. */
void pl_open_csv(lua_State *L);
void pl_open_writers(lua_State *L);

#endif
