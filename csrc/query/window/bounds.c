/* The bounds of a window: how they are written, and which rows they hold. */
#include "query/value/arithmetic.h"
#include "query/window/window.h"

static bool parse_bound(pl_query *query, const pl_window *window, pl_value source, pl_bound *bound) {
  static const uint8_t zero[4] = {0};
  int64_t whole;
  if (source.type == PL_STRING) {
    *bound = (pl_bound){strcmp(pl_string(source), "current") == 0 ? PL_CURRENT : PL_UNBOUNDED,
                        {zero, 4, PL_INT32}};
    return pl_is_listed("current unbounded ", pl_string(source)) ||
           pl_refuse(query, "A window's bound must be a number, 'current' or 'unbounded'");
  }
  bound->kind = PL_OFFSET;
  if (!pl_read_constant(query, "A window's bound", source, &bound->offset)) return false;
  if (window->is_range && !window->has_unit)
    return pl_is_number(bound->offset) || pl_refuse(query, "A bound of a range must be a number");
  return pl_whole32(bound->offset, &whole) ||
         pl_refuse(query, "A bound in documents or in units of time must be a whole number");
}

bool pl_window_parse(const pl_partition *partition, pl_value source, pl_window *window) {
  pl_query *query = partition->query;
  if (!pl_check_options(query, "A window", source, "documents range unit ")) return false;
  pl_value documents = pl_get(source, "documents"), range = pl_get(source, "range"),
           unit = pl_get(source, "unit");
  window->is_range = range.type;
  window->has_unit = unit.type;
  if ((documents.type && range.type) || (unit.type && !range.type))
    return pl_refuse(query, "A window has either 'documents', or 'range' and perhaps 'unit'");
  if (pl_is_empty(source)) return true;
  pl_value pair = range.type ? range : documents;
  if (pair.type != PL_ARRAY || pl_count(pair) != 2)
    return pl_refuse(query, "A window needs a list of two bounds");
  if ((unit.type && !pl_time_unit_parse(query, "A window", unit, &window->unit)) ||
      !parse_bound(query, window, pl_get(pair, "0"), &window->lower) ||
      !parse_bound(query, window, pl_get(pair, "1"), &window->upper))
    return false;
  if (window->lower.kind && window->upper.kind &&
      pl_compare(window->lower.offset, window->upper.offset, NULL) > 0)
    return pl_refuse(query, "A window's lower bound is above its upper bound");
  if (range.type)
    return partition->order.count == 1 || pl_refuse(query, "A range needs a 'sortBy' of one field");
  return partition->order.count > 0 || !(window->lower.kind || window->upper.kind) ||
         pl_refuse(query, "A window of documents needs a 'sortBy'");
}

bool pl_sort_position(pl_partition *partition, const char *owner, bool is_date, int64_t row,
                      pl_value *value) {
  if (!pl_column_value(partition, &partition->sort_key, row, value)) return false;
  return (is_date ? value->type == PL_DATE : pl_is_number(*value)) ||
         pl_refuse(partition->query, "%s %s a 'unit' needs %s in the field of 'sortBy', not %s", owner,
                   is_date ? "with" : "without", is_date ? "dates" : "numbers", pl_type_name(value->type));
}

static int64_t row_at(const pl_partition *partition, const pl_bound *bound, int64_t extra) {
  int64_t row = 0;
  pl_whole(bound->offset, &row);
  row += partition->current + extra;
  return row < 0 ? 0 : row > partition->count ? partition->count : row;
}

static bool is_short_integer(pl_value value, int64_t *integer) {
  const int64_t limit = 1000000000000000; /* of 15 digits */
  return pl_whole(value, integer) && *integer > -limit && *integer < limit;
}

/* MongoDB adds numbers here as decimals, which gives a double 15 digits. */
static bool add_offset(pl_query *query, const pl_window *window, pl_value offset, pl_value *position) {
  uint8_t storage[8];
  pl_decimal128 sum;
  int64_t base, amount;
  if (window->has_unit) {
    base = pl_integer(*position);
    if (!pl_whole(offset, &amount) || !pl_date_add(query, NULL, window->unit, amount, &base)) return false;
    *position = pl_typed_integer(PL_DATE, base, storage);
  } else if (is_short_integer(*position, &base) && is_short_integer(offset, &amount)) {
    *position = pl_integer_value(base + amount, storage);
  } else {
    if (!pl_decimal_calculate(query, PL_ADD, *position, offset, &sum)) return false;
    *position = pl_decimal_value(&sum);
  }
  return pl_copy(query, &query->scratch, position);
}

/* Moves *row past the rows that are below the bound, and for the upper bound those equal to it too. */
static bool scan_range(pl_partition *partition, const pl_window *window, const pl_bound *bound,
                       int64_t *row) {
  pl_value limit, position;
  if (partition->order.descending[0])
    return pl_refuse(partition->query, "A range needs an ascending 'sortBy'");
  if (!pl_sort_position(partition, "A range", window->has_unit, partition->current, &limit)) return false;
  if (bound->kind != PL_OFFSET) return true;
  if (!add_offset(partition->query, window, bound->offset, &limit)) return false;
  for (; *row < partition->count; ++*row) {
    if (!pl_sort_position(partition, "A range", window->has_unit, *row, &position)) return false;
    int order = pl_compare(position, limit, NULL);
    if (order > 0 || (order == 0 && bound == &window->lower)) break;
  }
  return true;
}

bool pl_window_span(pl_partition *partition, pl_window_field *field, pl_span *span) {
  const pl_window *window = &field->window;
  const pl_bound *lower = &window->lower, *upper = &window->upper;
  pl_span *scanned = &field->state.scanned;
  if (window->is_range && !(scan_range(partition, window, lower, &scanned->start) &&
                            scan_range(partition, window, upper, &scanned->end)))
    return false;
  *span = *scanned;
  if (!window->is_range || lower->kind != PL_OFFSET)
    span->start = lower->kind ? row_at(partition, lower, 0) : 0;
  if (!window->is_range || upper->kind != PL_OFFSET)
    span->end = upper->kind ? row_at(partition, upper, 1) : partition->count;
  if (span->end < span->start) span->end = span->start;
  return true;
}

bool pl_window_slide(pl_partition *partition, pl_window_field *field, pl_window_change *change) {
  pl_span *held = &field->state.span, wanted;
  if (!pl_window_span(partition, field, &wanted)) return false;
  pl_query *query = partition->query;
  pl_arena mark = query->scratch;
  int64_t leaving_end = held->end < wanted.start ? held->end : wanted.start;
  for (int64_t row = held->end > wanted.start ? held->end : wanted.start; row < wanted.end;
       held->end = ++row) {
    if (!change(partition, field, row, 1)) return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  held->end = wanted.end;
  for (int64_t row = held->start; row < leaving_end; row++) {
    held->start = row + 1 < leaving_end ? row + 1 : wanted.start;
    if (!change(partition, field, row, -1)) return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  *held = wanted;
  return true;
}
