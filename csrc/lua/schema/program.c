#include "lua/schema/program.h"
#include "lua/raise.h"

static const char *const op_names[] = {
    "end",    "fail",   "type",     "enum",     "not",      "any_of",  "one_of",   "if",
    "branch", "all_of", "range",    "size",     "multiple", "pattern", "format",   "convert",
    "day",    "item",   "items",    "contains", "unique",   "default", "required", "depends",
    "names",  "others", "property", "matching", "call",     "data",    NULL};
_Static_assert(sizeof op_names / sizeof *op_names == PL_OP_DATA + 2, "a name for each pl_op, then NULL");

static int program_gc(lua_State *L) {
  pl_program *program = luaL_checkudata(L, 1, PL_PROGRAM_CLASS);
  for (; program->count > 0; program->count--) pl_pattern_free(program->rules[program->count].pattern);
  return 0;
}

/* These read the rule's description, which is on top of the stack. */

static int read_integer(lua_State *L, const char *field) {
  lua_getfield(L, -1, field);
  int value = (int)lua_tointeger(L, -1);
  lua_pop(L, 1);
  return value;
}

/* The description keeps the string alive. */
static const char *read_text(lua_State *L, const char *field, size_t *length) {
  lua_getfield(L, -1, field);
  const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, length) : NULL;
  lua_pop(L, 1);
  return text;
}

static bool read_rule(lua_State *L, pl_rule *rule, pl_error *error) {
  size_t length;
  pl_datum limit;
  rule->kinds = (unsigned)read_integer(L, "kinds");
  rule->node = read_integer(L, "node");
  rule->count = read_integer(L, "count");
  lua_getfield(L, -1, "op");
  rule->op = (pl_op)luaL_checkoption(L, lua_gettop(L), NULL, op_names);
  lua_getfield(L, -2, "limit");
  pl_datum_read(L, -1, &limit);
  if (limit.kinds & PL_IS_NUMBER) rule->limit = limit.number;
  lua_pop(L, 2);

  const char *format = read_text(L, "format", &length);
  for (const pl_format *known = pl_formats; format && known->name; known++)
    if (strcmp(known->name, format) == 0) rule->format = known;
  const char *source = read_text(L, "pattern", &length);
  bool needs_patterns = source || (format && strcmp(format, "regex") == 0);
  if (needs_patterns && !pl_pattern_is_built(error)) pl_lua_raise(L, error);
  if (source) rule->pattern = pl_pattern_compile(source, length, error);
  return !source || rule->pattern;
}

int pl_program_new(lua_State *L) {
  static const luaL_Reg methods[] = {{"__gc", program_gc}, {NULL, NULL}};
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  int count = (int)lua_rawlen(L, 1);
  size_t size = sizeof(pl_program) + ((size_t)count + 1) * sizeof(pl_rule);
  pl_program *program = memset(lua_newuserdatauv(L, size, 0), 0, size);
  pl_lua_class(L, PL_PROGRAM_CLASS, methods);
  lua_setmetatable(L, 2);
  program->count = count;
  lua_createtable(L, count, count);
  for (int index = 1; index <= count; index++) {
    pl_error error;
    lua_rawgeti(L, 1, index);
    program->rules[index].index = index;
    if (!read_rule(L, &program->rules[index], &error)) {
      lua_pushnil(L);
      lua_pushinteger(L, index);
      lua_pushstring(L, error.message);
      return 3;
    }
    lua_getfield(L, -1, "operand");
    lua_rawseti(L, 3, index);
    lua_rawseti(L, 3, -index);
  }
  return 2;
}
