/* const, enum and uniqueItems: the keywords that compare whole values. */
#include <stdlib.h>

#include "lua/schema/run.h"

enum { BYTES_PER_STEP = 16 };

/* A walk over values, with what it needs to stop the validation. */
typedef struct {
  pl_run *run;
  const pl_rule *rule;
  const pl_place *place;
} walk;

static bool enter(const walk *w) {
  return pl_run_spend(w->run, w->rule, w->place, 1) && pl_run_descend(w->run, w->rule, w->place);
}

static bool same_text(const walk *w, const pl_datum *a, const pl_datum *b) {
  pl_text_space a_space, b_space;
  size_t a_length, b_length;
  const char *a_text = pl_datum_text(w->run->L, -2, a, a_space, &a_length);
  const char *b_text = pl_datum_text(w->run->L, -1, b, b_space, &b_length);
  if (a_length != b_length) return false;
  w->run->steps -= (int64_t)(a_length / BYTES_PER_STEP);
  return memcmp(a_text, b_text, a_length) == 0;
}

static bool pop_equal(const walk *w);

static bool same_members(const walk *w) {
  lua_State *L = w->run->L;
  int b = lua_gettop(L), a = b - 1, surplus = 0;
  bool same = true;
  for (lua_pushnil(L); same && lua_next(L, a); surplus++) {
    lua_pushvalue(L, -2);
    lua_rawget(L, b);
    same = pop_equal(w);
  }
  for (lua_pushnil(L); same && surplus >= 0 && lua_next(L, b); lua_pop(L, 1)) surplus--;
  lua_settop(L, b);
  return same && surplus == 0;
}

static bool same_value(const walk *w) {
  lua_State *L = w->run->L;
  pl_datum a, b;
  pl_datum_read(L, -2, &a);
  pl_datum_read(L, -1, &b);
  if (a.kinds == PL_IS_ARRAY) w->run->steps -= (int64_t)a.length;
  if (b.kinds == PL_IS_ARRAY) w->run->steps -= (int64_t)b.length;
  if (a.kinds != b.kinds) return false;
  if (a.kinds & PL_IS_NUMBER) return pl_number_compare(a.number, b.number) == PL_EQUAL;
  if (a.kinds == PL_IS_STRING) return same_text(w, &a, &b);
  if (a.kinds == PL_IS_ARRAY && (a.length != b.length || a.length == 0)) return a.length == b.length;
  if (lua_istable(L, -1)) return same_members(w);
  pl_value box = pl_lua_to_box(L, -1);
  return lua_rawequal(L, -1, -2) || (box.type != PL_MISSING && pl_identical(box, pl_lua_to_box(L, -2)));
}

/* Pops two values, and returns whether they are the same data. */
static bool pop_equal(const walk *w) {
  bool same = false;
  if (enter(w)) {
    same = same_value(w);
    w->run->depth--;
  }
  lua_pop(w->run->L, 2);
  return same;
}

static void push_as_key(lua_State *L, const pl_place *place) {
  const pl_datum *datum = &place->datum;
  if (datum->kinds == PL_IS_STRING && datum->box.type != PL_MISSING) {
    pl_text_space space;
    size_t length;
    const char *text = pl_datum_text(L, place->slot, datum, space, &length);
    lua_pushlstring(L, text, length);
  } else if (datum->kinds & PL_IS_NUMBER) {
    lua_pushnumber(L, datum->number.value);
  } else {
    lua_pushvalue(L, place->slot);
  }
}

static bool is_listed(const walk *w, int operand) {
  lua_State *L = w->run->L;
  const pl_place *place = w->place;
  lua_rawgeti(L, operand, 1);
  push_as_key(L, place);
  lua_rawget(L, -2);
  if (lua_toboolean(L, -1)) return true;
  lua_rawgeti(L, operand, 2);
  int list = lua_gettop(L);
  for (int index = (int)lua_rawlen(L, list); index > 0; index--) {
    lua_rawgeti(L, list, index);
    lua_pushvalue(L, place->slot);
    if (pop_equal(w)) return true;
  }
  return false;
}

bool pl_check_enum(pl_run *run, const pl_rule *rule, pl_place *place) {
  int top = lua_gettop(run->L);
  pl_run_push_operand(run, rule);
  /* The amount of an $inc or a $mul does not tell whether the result will be in the list, so it fails. */
  bool valid = !(run->mode & PL_MODE_AMOUNT) && is_listed(&(walk){run, rule, place}, top + 1);
  lua_settop(run->L, top);
  return valid || pl_run_fail(run, rule, place, 0);
}

/* FNV-1a, and a last mix so that sums of hashes spread well. */
static uint64_t hash_bytes(uint64_t seed, const void *bytes, size_t size) {
  uint64_t hash = UINT64_C(0xCBF29CE484222325) ^ seed;
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001B3);
  return (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15);
}

static uint64_t hash_scalar(const walk *w) {
  lua_State *L = w->run->L;
  pl_datum datum;
  pl_datum_read(L, -1, &datum);
  if (datum.kinds & PL_IS_NUMBER)
    return datum.number.is_exact ? hash_bytes(1, &datum.number.integer, sizeof(int64_t))
                                 : hash_bytes(2, &datum.number.value, sizeof(double));
  if (datum.kinds == PL_IS_ARRAY) return 0;
  pl_text_space space;
  pl_value box = pl_lua_to_box(L, -1);
  size_t size = box.size;
  const void *bytes =
      datum.kinds == PL_IS_STRING ? pl_datum_text(L, -1, &datum, space, &size) : (void *)box.data;
  w->run->steps -= (int64_t)(size / BYTES_PER_STEP);
  return hash_bytes(datum.kinds + (unsigned)lua_toboolean(L, -1), bytes, size);
}

/* Hashes the value on top of the stack. Equal values have equal hashes, whatever the order of their keys. */
static uint64_t hash_value(const walk *w) {
  lua_State *L = w->run->L;
  if (!lua_istable(L, -1)) return hash_scalar(w);
  if (!enter(w)) return 0;
  uint64_t sum = 0;
  for (lua_pushnil(L); lua_next(L, -2); w->run->steps--) {
    uint64_t member = hash_value(w);
    lua_pop(L, 1);
    sum += hash_bytes(hash_value(w), &member, sizeof member);
  }
  w->run->depth--;
  return sum;
}

typedef struct {
  uint64_t hash;
  int position;
} entry;

static int compare_entries(const void *left, const void *right) {
  const entry *a = left, *b = right;
  return a->hash != b->hash ? (a->hash < b->hash ? -1 : 1) : a->position - b->position;
}

/* Pushes an item, or its field (which may be nil) if `field` is the slot of a name. */
static void push_compared(lua_State *L, const pl_place *place, int position, int field) {
  lua_rawgeti(L, place->slot, position + 1);
  if (lua_isnil(L, field)) return;
  lua_pushvalue(L, field);
  lua_istable(L, -2) ? (void)lua_rawget(L, -2) : (lua_pop(L, 1), lua_pushnil(L));
  lua_remove(L, -2);
}

/* Sorting by hash brings equal items together, so that there is no need to compare every pair. */
bool pl_check_unique(pl_run *run, const pl_rule *rule, pl_place *place) {
  lua_State *L = run->L;
  if (place->datum.length < 2) return true;
  const walk *w = &(walk){run, rule, place};
  int field = lua_gettop(L) + 1, count = 0, earlier = -1, later = -1;
  pl_run_push_operand(run, rule);
  entry *entries = lua_newuserdatauv(L, place->datum.length * sizeof(entry), 0);
  for (int position = 0; position < (int)place->datum.length; position++, lua_pop(L, 1)) {
    push_compared(L, place, position, field);
    if (!lua_isnil(L, -1)) entries[count++] = (entry){hash_value(w), position};
  }
  run->steps -= count;
  qsort(entries, (size_t)count, sizeof *entries, compare_entries);

  /* Of several pairs, this picks the one that Ajv reports. */
  for (int i = count - 1; i > 0; i--) {
    for (int j = i - 1; j >= 0 && entries[j].hash == entries[i].hash && !run->stopped; j--) {
      if (rule->count ? entries[j].position <= earlier : entries[i].position <= later) break;
      push_compared(L, place, entries[j].position, field);
      push_compared(L, place, entries[i].position, field);
      if (!pop_equal(w)) continue;
      earlier = entries[j].position, later = entries[i].position;
      break;
    }
  }
  lua_pop(L, 2);
  if (later < 0) return true;
  lua_pushinteger(L, rule->count ? earlier : later);
  lua_pushinteger(L, rule->count ? later : earlier);
  return pl_run_fail(run, rule, place, 2);
}
