#include "lua/walk.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/assert.h"
#include "base/utf8.h"
#include "lua/raise.h"

enum { PATH_SIZE = 240, STACK_PER_LEVEL = 12, FEW_MEMBERS = 16, RANKED_BYTES = 7 };

/* One field of an object in the output: where its bytes are, and the rank by which it will be sorted. */
typedef struct {
  const char *key;
  uint64_t rank; /* ties go by the key */
  size_t offset, size;
} member;

static size_t write_path(const pl_step *step, char path[PATH_SIZE]) {
  size_t used = step->parent ? write_path(step->parent, path) : 0;
  int added = step->key ? snprintf(path + used, PATH_SIZE - used, used ? ".%s" : "%s", step->key)
                        : snprintf(path + used, PATH_SIZE - used, "[%zu]", step->index + 1);
  used += (size_t)added;
  return used < PATH_SIZE ? used : PATH_SIZE - 1;
}

_Noreturn static void fail_as(pl_error_kind kind, const pl_walk *walk, const pl_step *step,
                              const char *problem) {
  char path[PATH_SIZE];
  write_path(step, path);
  pl_lua_fail(walk->L, kind, "%s %s", path, problem);
}

_Noreturn void pl_walk_fail(const pl_walk *walk, const pl_step *step, const char *problem) {
  fail_as(PL_BAD_REQUEST, walk, step, problem);
}

_Noreturn void pl_walk_fail_type(const pl_walk *walk, const pl_step *step) {
  fail_as(PL_MISTAKE, walk, step,
          lua_pushfstring(walk->L, "is a %s, which is not data", luaL_typename(walk->L, -1)));
}

_Noreturn static void fail_keys(pl_error_kind kind, const pl_walk *walk, const pl_step *step) {
  fail_as(kind, walk, step, "has holes or mixed keys: a table must be a sequence, or have only string keys");
}

/* Whether the table on top of the stack is a marked array that has a string key. A client can cause that, by
 * sending an array where a hook expects an object and sets a field. */
static bool is_array_with_field(lua_State *L) {
  int table = lua_gettop(L);
  luaL_getmetatable(L, PL_ARRAY_MARK);
  bool marked = lua_getmetatable(L, table) && lua_rawequal(L, -1, -2), has_field = false;
  for (lua_pushnil(L); marked && !has_field && lua_next(L, table); lua_pop(L, 1))
    has_field = lua_type(L, -2) == LUA_TSTRING;
  lua_settop(L, table);
  return has_field;
}

const char *pl_walk_text(const pl_walk *walk, const pl_step *step, size_t *length) {
  const char *text = lua_tolstring(walk->L, -1, length);
  if (!pl_utf8_valid(text, *length)) pl_walk_fail(walk, step, "is not UTF-8; use plumage.binary for bytes");
  return text;
}

/* A cycle always ends in exceeding the depth or the size limit, so it is looked for only then. */
static void fail_if_cycle(const pl_walk *walk, const pl_step *step) {
  const pl_step *first_repeat = NULL;
  for (; step->parent; step = step->parent)
    for (const pl_step *above = step->parent; above->parent; above = above->parent)
      if (above->table == step->table) first_repeat = step->parent;
  if (first_repeat) fail_as(PL_MISTAKE, walk, first_repeat, "makes a cycle");
}

_Noreturn void pl_walk_fail_depth(const pl_walk *walk, const pl_step *step) {
  fail_if_cycle(walk, step);
  pl_walk_fail(walk, step,
               lua_pushfstring(walk->L, "exceeds the nesting limit of %d (max_depth)", walk->max_depth));
}

pl_lua_shape pl_walk_shape(const pl_walk *walk, const pl_step *step, size_t *length) {
  luaL_checkstack(walk->L, STACK_PER_LEVEL, NULL);
  if (step->depth >= walk->max_depth) pl_walk_fail_depth(walk, step);
  pl_lua_shape shape = pl_lua_table_shape(walk->L, -1, length);
  if (shape == PL_SHAPE_INVALID)
    fail_keys(is_array_with_field(walk->L) ? PL_BAD_REQUEST : PL_MISTAKE, walk, step);
  return shape;
}

_Noreturn void pl_walk_fail_size(const pl_walk *walk, const pl_step *step) {
  if (walk->out->failed || walk->members->failed) pl_lua_fail_memory(walk->L);
  fail_if_cycle(walk, step);
  char problem[96];
  snprintf(problem, sizeof problem, "exceeds the document size limit of %zu bytes", walk->max_size);
  pl_walk_fail(walk, step, problem);
}

void pl_walk_items(pl_walk *walk, const pl_step *step, size_t length) {
  pl_step item = {.parent = step, .table = lua_topointer(walk->L, -1), .depth = step->depth + 1};
  for (; item.index < length; item.index++) {
    lua_rawgeti(walk->L, -1, (int)item.index + 1);
    walk->write(walk, &item);
    lua_pop(walk->L, 1);
    pl_walk_check_size(walk, &item);
  }
}

static int compare_members(const void *left, const void *right) {
  const member *a = left, *b = right;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return strcmp(a->key, b->key);
}

/* Returns whether anything may have moved. */
static bool sort_members(member *members, size_t count) {
  if (count > FEW_MEMBERS) {
    qsort(members, count, sizeof *members, compare_members);
    return true;
  }
  bool moved = false;
  for (size_t i = 1; i < count; i++) {
    member next = members[i];
    size_t at = i;
    for (; at > 0 && compare_members(&next, &members[at - 1]) < 0; at--) members[at] = members[at - 1];
    members[at] = next;
    moved |= at != i;
  }
  return moved;
}

/* Fields are written in the order of lua_next, which avoids a second table lookup. This then moves their
 * bytes into the right order. */
static void put_in_order(const pl_walk *walk, size_t first_member, size_t first_byte) {
  size_t count = (walk->members->length - first_member) / sizeof(member);
  walk->members->length = first_member;
  if (count < 2) return;
  pl_assert(!walk->out->failed && !walk->members->failed);
  member *members = (member *)(void *)(walk->members->data + first_member);
  if (!sort_members(members, count)) return;
  size_t size = walk->out->length - first_byte;
  uint8_t *copy = pl_buffer_extend(walk->out, size);
  if (!copy) pl_lua_fail_memory(walk->L);
  uint8_t *at = memcpy(copy, walk->out->data + first_byte, size);
  at -= size;
  for (size_t i = 0; i < count; at += members[i++].size)
    memcpy(at, copy + (members[i].offset - first_byte), members[i].size);
  walk->out->length -= size;
}

/* Checks the key, and returns its rank in the default order: 0 for `_id`, and otherwise its first seven
 * bytes. */
static uint64_t read_key(const pl_walk *walk, pl_step *field) {
  if (lua_type(walk->L, -2) != LUA_TSTRING) fail_keys(PL_MISTAKE, walk, field->parent);
  const char *key = field->key = lua_tolstring(walk->L, -2, &field->key_length);
  size_t ascii = 0;
  while ((signed char)key[ascii] > 0) ascii++;
  if (ascii != field->key_length) {
    if (strlen(key) != field->key_length) pl_walk_fail(walk, field, "has a NUL in its key");
    if (!pl_utf8_valid(key, field->key_length)) pl_walk_fail(walk, field, "has a key that is not UTF-8");
  }
  if (field->key_length == 3 && memcmp(key, "_id", 3) == 0) return 0;
  uint64_t rank = 0;
  for (size_t i = 0; i < RANKED_BYTES && i < field->key_length; i++)
    rank |= (uint64_t)(uint8_t)key[i] << 8 * (RANKED_BYTES - 1 - i);
  return 1 + rank;
}

static uint64_t rank_in_order(lua_State *L, int order) {
  lua_pushvalue(L, -2);
  lua_rawget(L, order);
  uint64_t rank = lua_isnumber(L, -1) ? (uint64_t)lua_tointeger(L, -1) : UINT64_MAX;
  lua_pop(L, 1);
  return rank;
}

/* If the table has an order of keys, pushes the position of each key and returns true. */
static bool push_order(const pl_walk *walk, int table) {
  lua_State *L = walk->L;
  if (!lua_getmetatable(L, table)) return false;
  lua_pop(L, 1);
  return (luaL_getmetafield(L, table, "__order") ||
          (walk->keeps_stored_order && luaL_getmetafield(L, table, "__stored_order"))) &&
         lua_istable(L, -1);
}

void pl_walk_members(pl_walk *walk, const pl_step *step) {
  lua_State *L = walk->L;
  int table = lua_gettop(L);
  bool ordered = push_order(walk, table);
  size_t first_member = walk->members->length, first_byte = walk->out->length;
  pl_step field = {.parent = step, .table = lua_topointer(L, table), .depth = step->depth + 1};
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    member written = {.rank = read_key(walk, &field), .offset = walk->out->length};
    written.key = field.key;
    if (ordered) written.rank = rank_in_order(L, table + 1);
    walk->write(walk, &field);
    written.size = walk->out->length - written.offset;
    pl_buffer_add(walk->members, &written, sizeof written);
    pl_walk_check_size(walk, &field);
  }
  lua_settop(L, table);
  put_in_order(walk, first_member, first_byte);
}

int pl_lua_opt_depth(lua_State *L, int index) {
  lua_Integer depth = luaL_optinteger(L, index, PL_MAX_DEPTH);
  if (depth < 1 || depth > PL_DEPTH_CEILING)
    pl_lua_fail(L, PL_MISTAKE, "max_depth must be from 1 to %d", PL_DEPTH_CEILING);
  return (int)depth;
}
