#include "base/names.h"
#include "bson/writer.h"
#include "lua/bson.h"
#include "lua/raise.h"
#include "lua/walk.h"

typedef struct {
  pl_walk walk;
  pl_meaning meaning; /* of the table being written */
  bool is_update;
} encoder;

/* What a nested table is used as, judged by its key and by the table that holds it. */
static pl_meaning meaning_of(const encoder *self, const pl_step *step) {
  static const char lists[] = "$in $nin $or $and $nor $all $each $select $concatArrays ";
  static const char sorting[] = "$top $topN $bottom $bottomN $sortArray $fill $setWindowFields ";
  if (self->meaning == PL_AS_DATA || self->meaning == PL_AS_RECORDS) return PL_AS_DATA;
  if (!step->key) return PL_AS_GRAMMAR;
  if (self->meaning == PL_AS_CHANGES && (step->key[0] != '$' || strncmp(step->key, "$set", 4) == 0))
    return PL_AS_DATA;
  if (step->key[0] == '$')
    return strcmp(step->key, "$sort") == 0  ? PL_AS_SORT
           : pl_is_listed(lists, step->key) ? PL_AS_LIST
                                            : PL_AS_GRAMMAR;
  const char *within = step->parent->key ? step->parent->key : "";
  if (pl_is_listed("$pullAll $facet ", within)) return PL_AS_LIST;
  if (pl_is_listed("$lookup $unionWith $merge ", within) && pl_is_listed("pipeline whenMatched ", step->key))
    return PL_AS_LIST;
  if (strcmp(step->key, "sortBy") == 0 && pl_is_listed(sorting, within)) return PL_AS_SORT;
  if (step->depth != 1 || strcmp(within, "options") != 0) return PL_AS_GRAMMAR;
  if (strcmp(step->key, "sort") == 0 || strcmp(step->key, "hint") == 0) return PL_AS_SORT;
  return strcmp(step->key, "arrayFilters") == 0 ? PL_AS_LIST : PL_AS_GRAMMAR;
}

static bool needs_an_order(lua_State *L) {
  int table = lua_gettop(L);
  bool several = false;
  if (!luaL_getmetafield(L, table, "__order")) {
    lua_pushnil(L);
    several = lua_next(L, table) && (lua_pop(L, 1), lua_next(L, table));
  }
  lua_settop(L, table);
  return several;
}

static void write_sort_keys(encoder *self, const pl_step *step) {
  if (needs_an_order(self->walk.L))
    pl_walk_fail(&self->walk, step,
                 "has several keys and no order: use plumage.ordered, or a list of one-key tables");
  pl_walk_members(&self->walk, step);
}

/* { { a = 1 }, { b = -1 } } becomes the one document { a: 1, b: -1 }. */
static void write_sort_list(encoder *self, const pl_step *step, size_t length) {
  lua_State *L = self->walk.L;
  pl_step item = {.parent = step, .table = lua_topointer(L, -1), .depth = step->depth + 1};
  for (size_t unused; item.index < length; item.index++) {
    lua_rawgeti(L, -1, (int)item.index + 1);
    if (!lua_istable(L, -1) || pl_walk_shape(&self->walk, &item, &unused) != PL_SHAPE_OBJECT)
      pl_walk_fail(&self->walk, &item, "must be a table with one key, such as { name = 1 }");
    write_sort_keys(self, &item);
    lua_pop(L, 1);
  }
}

static pl_type write_table(encoder *self, const pl_step *step, pl_meaning meaning) {
  pl_walk *walk = &self->walk;
  size_t length;
  pl_lua_shape shape = pl_walk_shape(walk, step, &length);
  bool list = shape == PL_SHAPE_ARRAY || (shape == PL_SHAPE_EMPTY && meaning == PL_AS_LIST);
  pl_meaning outer = self->meaning;
  self->meaning = meaning == PL_AS_RECORDS && !list ? PL_AS_DATA : meaning;
  size_t start = pl_begin(walk->out);
  if (meaning == PL_AS_SORT)
    list ? write_sort_list(self, step, length) : write_sort_keys(self, step);
  else
    list ? pl_walk_items(walk, step, length) : pl_walk_members(walk, step);
  pl_end(walk->out, start);
  self->meaning = outer;
  return list && meaning != PL_AS_SORT ? PL_ARRAY : PL_DOCUMENT;
}

/* JavaScript's flag g means nothing to a filter, and MongoDB refuses it. */
static void write_pattern_flags(pl_buffer *out, const char *flags, size_t length) {
  size_t start = pl_begin(out);
  for (size_t i = 0; i <= length; i++)
    if (flags[i] != 'g') pl_buffer_add_byte(out, (uint8_t)flags[i]);
  if (!out->failed) pl_store32(out->data + start, (uint32_t)(out->length - start - 4));
}

/* Writes the payload of the value on top of the stack. */
static pl_type write_value(encoder *self, const pl_step *step) {
  pl_walk *walk = &self->walk;
  pl_lua_scalar scalar;
  uint8_t storage[8];
  switch (pl_lua_classify(walk->L, -1, &scalar)) {
    case PL_LUA_NULL: return PL_NULL;
    case PL_LUA_BOOLEAN:
      pl_buffer_add_byte(walk->out, (uint8_t)lua_toboolean(walk->L, -1));
      return PL_BOOLEAN;
    case PL_LUA_DOUBLE: pl_add_double(walk->out, scalar.number); return PL_DOUBLE;
    case PL_LUA_INTEGER: scalar.box = pl_integer_value(scalar.integer, storage); /* fall through */
    case PL_LUA_BOX: pl_buffer_add(walk->out, scalar.box.data, scalar.box.size); return scalar.box.type;
    case PL_LUA_STRING: {
      size_t length;
      const char *text = pl_walk_text(walk, step, &length);
      bool flags = self->meaning == PL_AS_GRAMMAR && step->key && strcmp(step->key, "$options") == 0;
      (flags ? write_pattern_flags : pl_add_string)(walk->out, text, length);
      return PL_STRING;
    }
    case PL_LUA_EMPTY_ARRAY: pl_end(walk->out, pl_begin(walk->out)); return PL_ARRAY;
    case PL_LUA_TABLE: return write_table(self, step, step->parent ? meaning_of(self, step) : self->meaning);
    default: pl_walk_fail_type(walk, step);
  }
}

/* In an update, "a.b.c" nests its value as deeply as tables would. */
static int depth_of_path(const encoder *self, const pl_step *step) {
  bool in_operator = step->depth == 2 && step->parent->key && step->parent->key[0] == '$';
  int depth = step->depth;
  if (!self->is_update || !step->key || (step->parent->parent && !in_operator)) return depth;
  for (const char *dot = step->key; (dot = strchr(dot, '.')) != NULL; dot++)
    if (++depth > self->walk.max_depth) pl_walk_fail_depth(&self->walk, step);
  return depth;
}

static void write_field(pl_walk *walk, const pl_step *step) {
  encoder *self = (encoder *)walk;
  size_t type_at = walk->out->length;
  if (step->key)
    pl_put_key(walk->out, PL_NULL, step->key, step->key_length);
  else
    pl_put_index(walk->out, PL_NULL, step->index);

  pl_step stored = *step;
  stored.depth = self->meaning == PL_AS_RECORDS ? 0 : depth_of_path(self, step);
  if (self->meaning == PL_AS_RECORDS) walk->start = walk->out->length;
  pl_type type = write_value(self, &stored);
  if (!walk->out->failed) walk->out->data[type_at] = (uint8_t)type;
}

pl_value pl_lua_to_bson(lua_State *L, int index, const pl_encoding *encoding) {
  if (lua_isnoneornil(L, index)) return (pl_value){0};
  pl_buffer *out = encoding->out;
  size_t start = out->length;
  encoder self = {{L, out, encoding->members, encoding->limits.max_depth, start, encoding->limits.max_size,
                   write_field, true},
                  encoding->meaning,
                  encoding->meaning == PL_AS_CHANGES};
  pl_step root = {.key = encoding->name};
  lua_pushvalue(L, index);
  pl_type type = write_value(&self, &root);
  lua_pop(L, 1);
  if (type == PL_ARRAY && encoding->meaning == PL_AS_RECORDS) self.walk.start = out->length;
  pl_walk_check_size(&self.walk, &root);
  return (pl_value){out->data ? out->data + start : NULL, (uint32_t)(out->length - start), type};
}
