/* The window functions that go by a row's position: $first, $last, $shift and the ranks. */
#include "query/window/window.h"

static bool value_at_end(pl_partition *partition, pl_window_field *field, bool last, pl_value *result) {
  pl_span span;
  *result = field->otherwise;
  return pl_window_span(partition, field, &span) &&
         (span.start == span.end ||
          pl_column_value(partition, &field->input, last ? span.end - 1 : span.start, result));
}

bool pl_window_first(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return value_at_end(partition, field, false, result);
}

bool pl_window_last(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return value_at_end(partition, field, true, result);
}

static bool give_integer(pl_query *query, int64_t integer, pl_value *result) {
  uint8_t storage[8];
  *result = pl_integer_value(integer, storage);
  return pl_copy(query, &query->scratch, result);
}

/* A row that ties with the one before it keeps that row's rank. */
static bool rank(pl_partition *partition, pl_window_field *field, int64_t unless_tied, pl_value *result) {
  int64_t row = partition->current;
  pl_value key = PL_NO_VALUE, previous = PL_NO_VALUE;
  if (row > 0 && !(pl_column_value(partition, &partition->sort_key, row, &key) &&
                   pl_column_value(partition, &partition->sort_key, row - 1, &previous)))
    return false;
  if (row == 0 || pl_compare(key, previous, partition->query->collator) != 0) field->state.rank = unless_tied;
  return give_integer(partition->query, field->state.rank, result);
}

bool pl_window_rank(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return rank(partition, field, partition->current + 1, result);
}

bool pl_window_dense_rank(pl_partition *partition, pl_window_field *field, pl_value *result) {
  return rank(partition, field, field->state.rank + 1, result);
}

bool pl_window_row_number(pl_partition *partition, pl_window_field *field, pl_value *result) {
  (void)field;
  return give_integer(partition->query, partition->current + 1, result);
}
