#include "lua/schema/datum.h"

#include <math.h>

#include "base/number.h"
#include "bson/object_id.h"

static void read_double(double value, pl_datum *datum) {
  datum->number = (pl_number){.value = value};
  datum->number.is_exact = pl_double_to_integer(value, &datum->number.integer);
  /* Lua cannot use a whole number beyond 64 bits as an integer: string.format("%d", 1e30) raises. */
  if (isfinite(value)) datum->kinds = datum->number.is_exact ? PL_IS_NUMBER | PL_IS_INTEGER : PL_IS_NUMBER;
}

static unsigned table_kinds(lua_State *L, int index, size_t *length) {
  pl_lua_shape shape = pl_lua_table_shape(L, index, length);
  return shape == PL_SHAPE_ARRAY ? PL_IS_ARRAY : shape == PL_SHAPE_INVALID ? 0 : PL_IS_OBJECT;
}

void pl_datum_read(lua_State *L, int index, pl_datum *datum) {
  pl_lua_scalar scalar;
  *datum = (pl_datum){.kinds = PL_IS_OTHER};
  switch (pl_lua_classify(L, index, &scalar)) {
    case PL_LUA_NULL: datum->kinds = PL_IS_NULL; break;
    case PL_LUA_BOOLEAN: datum->kinds = PL_IS_BOOLEAN; break;
    case PL_LUA_DOUBLE: read_double(scalar.number, datum); break;
    case PL_LUA_TABLE: datum->kinds = table_kinds(L, index, &datum->length); break;
    case PL_LUA_EMPTY_ARRAY: datum->kinds = PL_IS_ARRAY; break;
    case PL_LUA_INTEGER:
      datum->kinds = PL_IS_NUMBER | PL_IS_INTEGER;
      datum->number = (pl_number){(double)scalar.integer, scalar.integer, true};
      break;
    case PL_LUA_STRING:
      datum->kinds = PL_IS_STRING;
      datum->box = (pl_value){0};
      break;
    case PL_LUA_BOX:
      datum->box = scalar.box;
      if (scalar.box.type == PL_OBJECT_ID || scalar.box.type == PL_DATE) datum->kinds = PL_IS_STRING;
      break;
    default: break;
  }
}

_Static_assert(sizeof(pl_text_space) > PL_OBJECT_ID_HEX_LENGTH, "an ObjectId's hex and its NUL must fit");

const char *pl_datum_text(lua_State *L, int index, const pl_datum *datum, pl_text_space space,
                          size_t *length) {
  if (datum->box.type == PL_MISSING) return lua_tolstring(L, index, length);
  if (datum->box.type == PL_DATE) {
    *length = pl_iso8601_format((int64_t)pl_load64(datum->box.data), space);
  } else {
    pl_object_id_format(datum->box.data, space);
    *length = PL_OBJECT_ID_HEX_LENGTH;
  }
  return space;
}

pl_ordering pl_number_compare(pl_number a, pl_number b) {
  if (a.is_exact && b.is_exact)
    return a.integer < b.integer ? PL_LESS : a.integer > b.integer ? PL_GREATER : PL_EQUAL;
  return a.value < b.value ? PL_LESS : a.value > b.value ? PL_GREATER : PL_EQUAL;
}
