#include "lua/core/direct_json.h"

#include "bson/json.h"

static bool add_rows(pl_buffer *out, const pl_rows *rows) {
  size_t count = 0;
  pl_buffer_add_byte(out, '[');
  for (pl_value row = {0}; pl_rows_next(rows, &row);) {
    if (count++ > 0) pl_buffer_add_byte(out, ',');
    if (!pl_json_add_stored(out, row, PL_HAS_INTEGERS)) return false;
  }
  pl_buffer_add_byte(out, ']');
  return true;
}

static bool add_page(pl_buffer *out, const pl_operation *operation) {
  pl_buffer_add_text(out, "{\"data\":");
  if (!add_rows(out, &operation->rows)) return false;
  pl_buffer_add_text(out, ",\"limit\":");
  pl_json_add_integer(out, operation->plan.limit);
  pl_buffer_add_text(out, ",\"skip\":");
  pl_json_add_integer(out, operation->plan.skip);
  pl_buffer_add_text(out, ",\"total\":");
  pl_json_add_integer(out, operation->total);
  pl_buffer_add_byte(out, '}');
  return true;
}

bool pl_lua_push_direct_json(lua_State *L, pl_operation *operation) {
  pl_buffer *out = pl_slot_begin(operation, PL_SLOT_STEP_VALUE);
  bool written =
      operation->plan.result == PL_RESULT_PAGE ? add_page(out, operation) : add_rows(out, &operation->rows);
  if (!written || out->failed) return false;
  lua_pushlstring(L, (const char *)out->data, out->length);
  return true;
}
