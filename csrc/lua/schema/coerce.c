/* The keywords `type`, with the coercions of the Ajv validator, and `convert`. */
#include <math.h>

#include "base/number.h"
#include "bson/object_id.h"
#include "lua/schema/run.h"

/* Each push_as function pushes the place's value as another kind, or returns false and pushes nothing. */

static bool is_text(lua_State *L, const pl_place *place, const char *wanted) {
  return lua_type(L, place->slot) == LUA_TSTRING && lua_rawlen(L, place->slot) == strlen(wanted) &&
         strcmp(lua_tostring(L, place->slot), wanted) == 0;
}

static bool is_number(const pl_place *place, double wanted) {
  return place->datum.kinds & PL_IS_NUMBER && place->datum.number.value == wanted;
}

static bool push_as_string(lua_State *L, const pl_place *place) {
  char text[PL_NUMBER_SIZE] = "";
  const pl_number *number = &place->datum.number;
  if (place->datum.kinds == PL_IS_STRING) return false;
  if (place->datum.kinds & PL_IS_NUMBER)
    number->is_exact ? pl_format_integer(number->integer, text) : pl_format_double(number->value, text);
  bool is_boolean = place->datum.kinds == PL_IS_BOOLEAN;
  lua_pushstring(L, !is_boolean ? text : lua_toboolean(L, place->slot) ? "true" : "false");
  return true;
}

static bool push_as_number(lua_State *L, const pl_place *place, bool whole) {
  if (place->datum.kinds & (PL_IS_BOOLEAN | PL_IS_NULL)) {
    lua_pushinteger(L, place->datum.kinds == PL_IS_BOOLEAN && lua_toboolean(L, place->slot));
    return true;
  }
  if (lua_type(L, place->slot) != LUA_TSTRING) return false;
  size_t length;
  const char *text = lua_tolstring(L, place->slot, &length);
  int64_t integer;
  double value;
  if (!pl_parse_integer(text, length, &integer)) {
    if (!pl_parse_double(text, length, &value) || !isfinite(value) ||
        (whole && !pl_double_to_integer(value, &integer)))
      return false;
    if (fabs(value) > (double)PL_EXACT_INTEGER_LIMIT || !pl_double_to_integer(value, &integer)) {
      lua_pushnumber(L, value);
      return true;
    }
  }
  pl_lua_push_integer(L, integer);
  return true;
}

static bool push_as_boolean(lua_State *L, const pl_place *place) {
  bool is_true = is_text(L, place, "true") || is_number(place, 1);
  if (!is_true && !is_text(L, place, "false") && !is_number(place, 0) && place->datum.kinds != PL_IS_NULL)
    return false;
  lua_pushboolean(L, is_true);
  return true;
}

static bool push_as_null(lua_State *L, const pl_place *place) {
  if (!is_text(L, place, "") && !is_number(place, 0) && lua_toboolean(L, place->slot)) return false;
  pl_lua_push_null(L);
  return true;
}

static bool push_as(const pl_run *run, const pl_place *place, unsigned kind) {
  lua_State *L = run->L;
  switch (kind) {
    case PL_IS_STRING: return push_as_string(L, place);
    case PL_IS_NUMBER:
    case PL_IS_INTEGER: return push_as_number(L, place, kind == PL_IS_INTEGER);
    case PL_IS_BOOLEAN: return push_as_boolean(L, place);
    case PL_IS_NULL: return push_as_null(L, place);
    default:
      if (kind != PL_IS_ARRAY || !(run->mode & PL_MODE_COERCE_ARRAYS)) return false;
      pl_lua_push_array(L, 1);
      lua_pushvalue(L, place->slot);
      lua_rawseti(L, -2, 1);
      return true;
  }
}

static bool push_coerced(pl_run *run, const pl_rule *rule, const pl_place *place) {
  lua_State *L = run->L;
  unsigned scalars =
      PL_IS_BOOLEAN | PL_IS_NUMBER | PL_IS_STRING | (run->mode & PL_MODE_QUERY ? 0 : PL_IS_NULL);
  if (!(place->datum.kinds & scalars)) return false;
  if (lua_type(L, place->slot) == LUA_TSTRING) run->steps -= (int64_t)(lua_rawlen(L, place->slot) / 8);
  pl_run_push_operand(run, rule);
  const char *kinds = lua_tostring(L, -1); /* the operands keep it alive */
  lua_pop(L, 1);
  while (*kinds && !push_as(run, place, (unsigned char)*kinds)) kinds++;
  return *kinds != '\0';
}

/* The only item of an array, coerced if need be. */
static bool push_unwrapped(pl_run *run, const pl_rule *rule, const pl_place *place) {
  lua_State *L = run->L;
  if (!(run->mode & PL_MODE_COERCE_ARRAYS) || place->datum.kinds != PL_IS_ARRAY || place->datum.length != 1 ||
      rule->count == (PL_IS_OBJECT | PL_IS_FIELD))
    return false;
  lua_rawgeti(L, place->slot, 1);
  pl_place item = {.slot = lua_gettop(L)};
  pl_place_read(run, &item);
  if (item.datum.kinds & (unsigned)rule->count) return true;
  bool coerced = push_coerced(run, rule, &item);
  lua_remove(L, item.slot);
  return coerced;
}

/* A bare {} is how Lua spells an empty list. */
static bool push_as_empty_array(const pl_run *run, const pl_rule *rule, const pl_place *place) {
  size_t length;
  if (!(rule->count & PL_IS_ARRAY) || place->datum.kinds != PL_IS_OBJECT ||
      pl_lua_table_shape(run->L, place->slot, &length) != PL_SHAPE_EMPTY)
    return false;
  pl_lua_push_array(run->L, 0);
  return true;
}

bool pl_check_type(pl_run *run, const pl_rule *rule, pl_place *place) {
  if (place->datum.kinds & (unsigned)rule->count) return true;
  bool coerced =
      (run->mode & (PL_MODE_COERCE | PL_MODE_QUERY) && push_as_empty_array(run, rule, place)) ||
      (run->mode & PL_MODE_COERCE && (push_unwrapped(run, rule, place) || push_coerced(run, rule, place)));
  if (!coerced) return pl_run_fail(run, rule, place, 0);
  pl_place_replace(run, place);
  return true;
}

/* A "date" that was converted to a date value goes to clients as midnight in UTC. When they send that back,
 * this cuts it down to the day again. */
bool pl_read_day(pl_run *run, const pl_rule *rule, pl_place *place) {
  static const char midnight[] = "T00:00:00.000Z";
  (void)rule;
  pl_text_space space;
  size_t length, day_length = strlen("2000-01-01");
  const char *text = pl_datum_text(run->L, place->slot, &place->datum, space, &length);
  if (run->mode & PL_MODE_NO_DAYS || length != day_length + strlen(midnight) ||
      memcmp(text + day_length, midnight, strlen(midnight)) != 0)
    return true;
  lua_pushlstring(run->L, text, day_length);
  pl_place_replace(run, place);
  return true;
}

bool pl_convert(pl_run *run, const pl_rule *rule, pl_place *place) {
  if (place->datum.box.type != PL_MISSING) return true;
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  size_t length;
  int64_t ms;
  const char *text = lua_tolstring(run->L, place->slot, &length);
  pl_value value = {0};
  if (!rule->count) {
    value = pl_object_id_parse(text, length, bytes);
  } else if (pl_iso8601_parse(text, length, &ms)) {
    pl_store64(bytes, (uint64_t)ms);
    value = (pl_value){bytes, sizeof ms, PL_DATE};
  }
  /* Text that does not convert is left as it is, and the `format` rule refuses it. */
  if (value.type == PL_MISSING) return true;
  pl_lua_push_box(run->L, value);
  pl_place_replace(run, place);
  return true;
}
