/* $derivative and $integral, of an input against the sort key. */
#include <math.h>

#include "query/value/arithmetic.h"
#include "query/window/window.h"

typedef struct {
  pl_value x, y;
} point;

static bool read_point(pl_partition *partition, pl_window_field *field, int64_t row, point *at) {
  if (!pl_sort_position(partition, field->name, field->unit_ms != 0, row, &at->x) ||
      !pl_column_value(partition, &field->input, row, &at->y))
    return false;
  if (at->x.type == PL_DATE) at->x.type = PL_INT64;
  return true;
}

static bool expect_number(pl_query *query, const pl_window_field *field, pl_value value) {
  return pl_is_number(value) ||
         pl_refuse(query, "%s needs numbers as its input, not %s", field->name, pl_type_name(value.type));
}

static bool apply_unit(pl_query *query, const pl_window_field *field, pl_math operation, pl_value *result) {
  uint8_t storage[8];
  return !field->unit_ms ||
         pl_calculate(query, operation, *result, pl_typed_integer(PL_INT64, field->unit_ms, storage), result);
}

bool pl_window_derivative(pl_partition *partition, pl_window_field *field, pl_value *result) {
  pl_query *query = partition->query;
  pl_span span;
  point first, last;
  pl_value run, rise;
  *result = PL_NULL_VALUE;
  if (!pl_window_span(partition, field, &span)) return false;
  if (span.start == span.end) return true;
  if (!read_point(partition, field, span.start, &first) || !read_point(partition, field, span.end - 1, &last))
    return false;
  if (first.y.type == PL_DATE && last.y.type == PL_DATE) first.y.type = last.y.type = PL_INT64;
  if (!expect_number(query, field, first.y) || !expect_number(query, field, last.y) ||
      !pl_calculate(query, PL_SUBTRACT, last.x, first.x, &run) ||
      !pl_calculate(query, PL_SUBTRACT, last.y, first.y, &rise))
    return false;
  return !pl_is_truthy(run) ||
         (pl_calculate(query, PL_DIVIDE, rise, run, result) && apply_unit(query, field, PL_MULTIPLY, result));
}

static bool has_nan(const point *at) {
  return pl_is_nan(at->x) || pl_is_nan(at->y);
}

static bool trapezoid(pl_query *query, const point *left, const point *right, pl_value *area) {
  static const uint8_t zero[4] = {0};
  uint8_t storage[8];
  pl_value width, heights;
  *area = (pl_value){zero, sizeof zero, PL_INT32};
  return has_nan(left) || has_nan(right) ||
         (pl_calculate(query, PL_SUBTRACT, right->x, left->x, &width) &&
          pl_calculate(query, PL_ADD, right->y, left->y, &heights) &&
          pl_calculate(query, PL_MULTIPLY, heights, width, area) &&
          pl_calculate(query, PL_DIVIDE, *area, pl_double_value(2, storage), area));
}

/* Adds or removes the area between a row and its neighbour in the window. */
static bool change_area(pl_partition *partition, pl_window_field *field, int64_t row, int sign) {
  pl_query *query = partition->query;
  pl_window_state *state = &field->state;
  point own, other;
  pl_value area;
  if (!read_point(partition, field, row, &own) || !expect_number(query, field, own.y)) return false;
  if (has_nan(&own)) state->nan_count += sign;
  if (state->span.start == state->span.end) return true;
  return read_point(partition, field, sign > 0 ? state->span.end - 1 : state->span.start, &other) &&
         trapezoid(query, sign > 0 ? &other : &own, sign > 0 ? &own : &other, &area) &&
         pl_sliding_sum_change(query, &state->sum, area, sign);
}

bool pl_window_integral(pl_partition *partition, pl_window_field *field, pl_value *result) {
  pl_query *query = partition->query;
  const pl_window_state *state = &field->state;
  uint8_t storage[8];
  if (!pl_window_slide(partition, field, change_area)) return false;
  *result = state->nan_count ? pl_double_value(NAN, storage) : PL_NULL_VALUE;
  if (state->nan_count || state->span.start == state->span.end)
    return pl_copy(query, &query->scratch, result);
  return pl_sliding_sum_value(query, &state->sum, result) && apply_unit(query, field, PL_DIVIDE, result);
}
