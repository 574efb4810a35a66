/* Accumulators over a window. One that starts at the partition's first row only ever gains rows, and works as
 * in $group. For one that slides, MongoDB has other formulas, whose rounding shows. */
#include "query/window/window.h"

static bool add_to_group(pl_partition *partition, pl_window_field *field, int64_t row, int sign) {
  pl_assert(sign > 0);
  (void)sign;
  pl_value value;
  return pl_column_value(partition, &field->input, row, &value) &&
         pl_group_add(&partition->memory, &field->function, &field->state.group, value, true);
}

static bool growing(pl_partition *partition, pl_window_field *field, pl_value *result) {
  pl_group_state *state = &field->state.group;
  return (partition->current > 0 || pl_group_start(partition->query, &field->function, PL_NO_VALUE, state)) &&
         pl_window_slide(partition, field, add_to_group) &&
         pl_group_result(partition->query, &field->function, state, result);
}

/* For the accumulators that give a list: it is made afresh from each window. */
static bool afresh(pl_partition *partition, pl_window_field *field, pl_value *result) {
  pl_query *query = partition->query;
  const pl_group_function *function = &field->function;
  pl_group_state state;
  pl_span span;
  if (!pl_group_start(query, function, PL_NO_VALUE, &state) || !pl_window_span(partition, field, &span))
    return false;
  if (function->family == PL_TOP_FUNCTION && span.end - span.start > state.top.n) {
    state.top.takes_ties = function->kind == PL_MAX_N; /* as MongoDB's sliding $maxN does */
    if (function->kind == PL_FIRST_N) span.end = span.start + state.top.n;
    if (function->kind == PL_LAST_N) span.start = span.end - state.top.n;
  }
  bool shows_gaps = partition->feeds_stages && function->family == PL_PLAIN_FUNCTION;
  for (pl_value value; span.start < span.end; span.start++) {
    if (!pl_column_value(partition, &field->input, span.start, &value) ||
        !pl_group_add(query, function, &state, value, false))
      return false;
    if (shows_gaps && !value.type)
      return pl_unsupported(query, "more stages after a sliding %s of a missing value: use $ifNull",
                            field->name);
  }
  return pl_group_result(query, function, &state, result);
}

static bool change_sum(pl_partition *partition, pl_window_field *field, int64_t row, int sign) {
  pl_value value;
  return pl_column_value(partition, &field->input, row, &value) &&
         pl_sliding_sum_change(partition->query, &field->state.sum, value, sign);
}

static bool sliding_sum(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return pl_window_slide(partition, field, change_sum) &&
         (field->function.kind == PL_SUM ? pl_sliding_sum_value
                                         : pl_sliding_average)(partition->query, &field->state.sum, result);
}

static bool change_deviation(pl_partition *partition, pl_window_field *field, int64_t row, int sign) {
  pl_value value;
  return pl_column_value(partition, &field->input, row, &value) &&
         pl_sliding_deviation_change(partition->query, &field->state.deviation, value, sign);
}

static bool sliding_deviation(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return pl_window_slide(partition, field, change_deviation) &&
         pl_sliding_deviation_value(partition->query, &field->state.deviation, field->function.kind, result);
}

/* The candidates for $min or $max are the rows that no later row beats, so the first of them is the answer.
 * Of equal values, $min gives the earliest and $max the latest. */
static bool change_candidates(pl_partition *partition, pl_window_field *field, int64_t row, int sign) {
  int64_t *rows = field->state.candidates.rows, *first = &field->state.candidates.first,
          *end = &field->state.candidates.end;
  pl_value value;
  if (sign < 0) {
    *first += *first < *end && rows[*first] == row;
    return true;
  }
  if (!pl_column_value(partition, &field->input, row, &value)) return false;
  if (pl_is_nullish(value)) return true;
  for (; *first < *end; --*end) {
    bool is_less =
        pl_compare(value, field->input.cells[rows[*end - 1]].value, partition->query->collator) < 0;
    if (is_less != (field->function.kind == PL_LEAST)) break;
  }
  rows[(*end)++] = row;
  return true;
}

static bool sliding_extreme(pl_partition *partition, pl_window_field *field, pl_value *result) {
  pl_window_state *state = &field->state;
  if (partition->current == 0)
    state->candidates.rows = pl_new(&partition->memory, (size_t)partition->count * sizeof(int64_t));
  if (!state->candidates.rows || !pl_window_slide(partition, field, change_candidates)) return false;
  *result = PL_NULL_VALUE;
  return state->candidates.first == state->candidates.end ||
         pl_column_value(partition, &field->input, state->candidates.rows[state->candidates.first], result);
}

pl_window_function *pl_window_accumulator(const pl_window_field *field) {
  int kind = field->function.kind;
  bool is_plain = field->function.family == PL_PLAIN_FUNCTION;
  if (is_plain && (kind == PL_FIRST || kind == PL_LAST))
    return kind == PL_FIRST ? pl_window_first : pl_window_last;
  if (field->window.lower.kind == PL_UNBOUNDED) return growing;
  if (field->function.family == PL_DEVIATION_FUNCTION) return sliding_deviation;
  if (is_plain && (kind == PL_SUM || kind == PL_AVERAGE)) return sliding_sum;
  return is_plain && (kind == PL_LEAST || kind == PL_GREATEST) ? sliding_extreme : afresh;
}
