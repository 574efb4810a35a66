/* plumage.object_id, plumage.date and the other value types. */
#include "base/base64.h"
#include "base/iso8601.h"
#include "base/number.h"
#include "base/utf8.h"
#include "bson/decimal128.h"
#include "bson/object_id.h"
#include "bson/writer.h"
#include "lua/core/core.h"
#include "lua/raise.h"
#include "lua/scratch.h"
#include "lua/values.h"
#include "os/clock.h"

/* Whether the argument is a value that JSON can hold. If so a client may have sent it, and refusing it is a
 * BadRequest instead of a programmer's mistake. */
static bool may_be_from_client(lua_State *L) {
  pl_lua_scalar unused;
  pl_lua_kind kind = pl_lua_classify(L, 1, &unused);
  return kind != PL_LUA_NIL && kind != PL_LUA_UNSUPPORTED && kind != PL_LUA_BOX;
}

_Noreturn static void refuse(lua_State *L, const char *wanted) {
  if (lua_isstring(L, 1)) pl_lua_fail(L, PL_BAD_REQUEST, "'%.80s' is not %s", lua_tostring(L, 1), wanted);
  pl_lua_fail(L, may_be_from_client(L) ? PL_BAD_REQUEST : PL_MISTAKE, "A %s is not %s", luaL_typename(L, 1),
              wanted);
}

static const char *text_argument(lua_State *L, const char *wanted, size_t *length) {
  if (lua_type(L, 1) != LUA_TSTRING) refuse(L, wanted);
  return lua_tolstring(L, 1, length);
}

static bool to_whole_number(lua_State *L, int64_t *integer) {
  pl_lua_scalar scalar;
  pl_lua_kind kind = pl_lua_classify(L, 1, &scalar);
  if (kind == PL_LUA_INTEGER) *integer = scalar.integer;
  return kind == PL_LUA_INTEGER || (kind == PL_LUA_DOUBLE && pl_double_to_integer(scalar.number, integer));
}

static int object_id(lua_State *L) {
  static const char wanted[] = "an ObjectId, which has 24 hex digits";
  uint8_t bytes[PL_OBJECT_ID_SIZE];
  pl_value id = lua_isnoneornil(L, 1) ? pl_object_id_generate(bytes) : pl_lua_to_box(L, 1);
  if (id.type != PL_OBJECT_ID) {
    size_t length;
    const char *text = text_argument(L, wanted, &length);
    id = pl_object_id_parse(text, length, bytes);
    if (id.type == PL_MISSING) refuse(L, wanted);
  }
  pl_lua_push_box(L, id);
  return 1;
}

static int date(lua_State *L) {
  static const char wanted[] = "a date: give whole milliseconds, or ISO 8601 such as 2024-05-17T09:30:00Z";
  int64_t ms;
  if (lua_isnoneornil(L, 1)) {
    ms = pl_wall_clock_ms();
  } else if (pl_lua_to_box(L, 1).type == PL_DATE) {
    ms = pl_integer(pl_lua_to_box(L, 1));
  } else if (!to_whole_number(L, &ms)) {
    size_t length;
    const char *text = text_argument(L, wanted, &length);
    if (!pl_iso8601_parse(text, length, &ms)) refuse(L, wanted);
  }
  uint8_t bytes[8];
  pl_store64(bytes, (uint64_t)ms);
  pl_lua_push_box(L, (pl_value){bytes, sizeof bytes, PL_DATE});
  return 1;
}

static int now_ms(lua_State *L) {
  pl_lua_push_integer(L, pl_wall_clock_ms());
  return 1;
}

static int int64(lua_State *L) {
  static const char wanted[] = "a 64-bit integer";
  int64_t integer;
  if (!to_whole_number(L, &integer)) {
    size_t length;
    const char *text = text_argument(L, wanted, &length);
    if (!pl_parse_integer(text, length, &integer)) refuse(L, wanted);
  }
  pl_lua_push_integer(L, integer);
  return 1;
}

static int decimal128(lua_State *L) {
  static const char wanted[] = "a decimal128, which is text with up to 34 digits";
  size_t length;
  const char *text = text_argument(L, wanted, &length);
  uint8_t bytes[PL_DECIMAL128_SIZE];
  pl_value decimal = pl_parse_decimal128(text, length, bytes);
  if (decimal.type == PL_MISSING) refuse(L, wanted);
  pl_lua_push_box(L, decimal);
  return 1;
}

static int push_built(lua_State *L, pl_scratch *scratch, pl_type type) {
  if (scratch->bytes.failed || scratch->bytes.length > INT32_MAX) pl_lua_fail_memory(L);
  pl_lua_push_box(L, (pl_value){scratch->bytes.data, (uint32_t)scratch->bytes.length, type});
  pl_scratch_done(scratch);
  return 1;
}

static int binary(lua_State *L) {
  size_t length;
  const char *bytes = text_argument(L, "a string of bytes", &length);
  int is_integer = true;
  lua_Integer subtype = lua_isnoneornil(L, 2) ? 0 : lua_tointegerx(L, 2, &is_integer);
  if (!is_integer || subtype < 0 || subtype > UINT8_MAX)
    pl_lua_fail(L, PL_MISTAKE, "A binary subtype is from 0 to 255");
  pl_scratch *scratch = pl_scratch_push(L);
  bool repeats_length = subtype == PL_OLD_BINARY_SUBTYPE;
  pl_add_int32(&scratch->bytes, (uint32_t)length + (repeats_length ? 4 : 0));
  pl_buffer_add_byte(&scratch->bytes, (uint8_t)subtype);
  if (repeats_length) pl_add_int32(&scratch->bytes, (uint32_t)length);
  pl_buffer_add(&scratch->bytes, bytes, length);
  return push_built(L, scratch, PL_BINARY);
}

/* base64_decode(text) returns the bytes, or nil unless the text is base64 with its padding. */
static int base64_decode(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_buffer *bytes = &scratch->bytes;
  bool valid = pl_base64_decode(bytes, text, length, PL_BASE64);
  if (bytes->failed) pl_lua_fail_memory(L);
  if (valid)
    lua_pushlstring(L, bytes->length ? (const char *)bytes->data : "", bytes->length);
  else
    lua_pushnil(L);
  pl_scratch_done(scratch);
  return 1;
}

static int regex(lua_State *L) {
  static const char wanted[] = "a pattern, which is UTF-8 without a NUL", known_flags[] = "ilmsux";
  size_t length;
  const char *pattern = text_argument(L, wanted, &length), *flags = luaL_optstring(L, 2, "");
  if (strlen(pattern) != length || !pl_utf8_valid(pattern, length)) refuse(L, wanted);
  if (flags[strspn(flags, known_flags)])
    pl_lua_fail(L, PL_BAD_REQUEST, "A pattern's flags are among '%s'", known_flags);
  pl_scratch *scratch = pl_scratch_push(L);
  pl_buffer_add(&scratch->bytes, pattern, length + 1);
  for (const char *flag = known_flags; *flag; flag++) /* BSON wants them sorted */
    if (strchr(flags, *flag)) pl_buffer_add_byte(&scratch->bytes, (uint8_t)*flag);
  pl_buffer_add_byte(&scratch->bytes, 0);
  return push_built(L, scratch, PL_REGEX);
}

static const char *box_name(pl_type type) {
  switch (type) {
    case PL_OBJECT_ID: return "object_id";
    case PL_BINARY: return "binary";
    case PL_DECIMAL128: return "decimal128";
    default: return pl_type_name(type);
  }
}

static const char *table_name(lua_State *L) {
  size_t length;
  pl_lua_shape shape = pl_lua_table_shape(L, 1, &length);
  return shape == PL_SHAPE_ARRAY ? "array" : shape == PL_SHAPE_INVALID ? "table" : "object";
}

static int type_of(lua_State *L) {
  pl_lua_scalar scalar;
  lua_settop(L, 1);
  switch (pl_lua_classify(L, 1, &scalar)) {
    case PL_LUA_NULL: lua_pushliteral(L, "null"); break;
    case PL_LUA_INTEGER: lua_pushliteral(L, "number"); break;
    case PL_LUA_EMPTY_ARRAY: lua_pushliteral(L, "array"); break;
    case PL_LUA_BOX: lua_pushstring(L, box_name(scalar.box.type)); break;
    case PL_LUA_TABLE: lua_pushstring(L, table_name(L)); break;
    default: lua_pushstring(L, luaL_typename(L, 1));
  }
  return 1;
}

void pl_open_constructors(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"object_id", object_id},         {"date", date},     {"now_ms", now_ms}, {"int64", int64},
      {"decimal128", decimal128},       {"binary", binary}, {"regex", regex},   {"type_of", type_of},
      {"base64_decode", base64_decode}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
  pl_lua_push_null(L);
  lua_setfield(L, -2, "null");

  pl_lua_require(L, "plumage.values.marks");
  lua_getfield(L, -1, "array");
  lua_setfield(L, LUA_REGISTRYINDEX, PL_ARRAY_MARK);
  lua_getfield(L, -1, "ordered");
  lua_setfield(L, LUA_REGISTRYINDEX, PL_ORDER_FACTORY);
  lua_pop(L, 1);
}
