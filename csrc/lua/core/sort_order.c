/* core.sort_order: where a record stands in a sort, by the rules of both stores. A sort key is a Lua string
 * that holds a BSON array, with a value for each of the sort's fields. */
#include "bson/writer.h"
#include "lua/bson.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "query/sort/sort_key.h"

#define ORDER_CLASS "plumage.sort_order"

typedef struct {
  pl_buffer sort;
  pl_query query;
  pl_sort_order order; /* points into both of those */
  pl_collator *collator;
} sort_order;

static const pl_limits NO_LIMITS = {PL_DEPTH_CEILING, INT32_MAX};

/* order:key(record) returns the record's sort key. */
static int order_key(lua_State *L) {
  sort_order *self = luaL_checkudata(L, 1, ORDER_CLASS);
  lua_settop(L, 2);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_value record = pl_lua_to_bson(
      L, 2, &(pl_encoding){"record", PL_AS_DATA, NO_LIMITS, &scratch->bytes, &scratch->members});
  pl_value key[PL_MAX_SORT_FIELDS];
  pl_error error;
  self->query.error = &error;
  bool ok = pl_sort_key(&self->order, record, key);
  self->query.error = NULL;
  if (!ok) pl_lua_raise(L, &error);

  pl_buffer *out = &scratch->members; /* free again, now that the record is encoded */
  pl_begin(out);
  for (size_t i = 0; i < self->order.count; i++) pl_put_item(out, i, key[i]);
  pl_end(out, 0);
  if (out->failed) pl_lua_fail_memory(L);
  lua_pushlstring(L, (const char *)out->data, out->length);
  pl_scratch_done(scratch);
  return 1;
}

static pl_reader read_key(lua_State *L, int index) {
  size_t size;
  const uint8_t *bytes = (const uint8_t *)luaL_checklstring(L, index, &size);
  luaL_argcheck(L, size >= PL_EMPTY_DOCUMENT_SIZE && pl_load32(bytes) == size, index, "a sort key expected");
  return pl_read(pl_document_at(bytes));
}

/* (a, b): whether the key `a` sorts after `b`, and in how many leading fields they are equal. */
static int order_compare(lua_State *L) {
  const sort_order *self = luaL_checkudata(L, 1, ORDER_CLASS);
  pl_reader a = read_key(L, 2), b = read_key(L, 3);
  size_t equal = 0;
  int outcome = 0;
  while (equal < self->order.count && pl_next(&a) && pl_next(&b) &&
         (outcome = pl_compare(a.value, b.value, self->collator)) == 0)
    equal++;
  lua_pushboolean(L, outcome != 0 && (outcome < 0) == self->order.descending[equal]);
  lua_pushinteger(L, (lua_Integer)equal);
  return 2;
}

static int order_collect(lua_State *L) {
  sort_order *self = luaL_checkudata(L, 1, ORDER_CLASS);
  pl_query_close(&self->query);
  pl_buffer_free(&self->sort);
  if (self->collator) self->collator->close(self->collator);
  *self = (sort_order){.order.query = &self->query};
  return 0;
}

/* (sort, collation, what plumage.core.icu returns) */
static int order_new(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"key", order_key}, {"compare", order_compare}, {"__gc", order_collect}, {NULL, NULL}};
  lua_settop(L, 3);
  pl_scratch *scratch = pl_scratch_push(L);
  sort_order *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (sort_order){0};
  pl_lua_class(L, ORDER_CLASS, methods);
  lua_setmetatable(L, -2);
  pl_value sort =
      pl_lua_to_bson(L, 1, &(pl_encoding){"$sort", PL_AS_SORT, NO_LIMITS, &self->sort, &scratch->members});
  pl_value collation = pl_lua_to_bson(
      L, 2, &(pl_encoding){"collation", PL_AS_DATA, NO_LIMITS, &scratch->bytes, &scratch->members});
  pl_error error;
  self->query.error = &error;
  bool ok = pl_collator_open(lua_touserdata(L, 3), collation, &self->collator, &error) &&
            pl_sort_order_parse(&self->query, sort, &self->order);
  self->query.collator = self->collator;
  self->query.error = NULL;
  if (!ok) pl_lua_raise(L, &error);
  pl_scratch_done(scratch);
  return 1;
}

void pl_open_sort_order(lua_State *L) {
  lua_pushcfunction(L, order_new);
  lua_setfield(L, -2, "sort_order");
}
