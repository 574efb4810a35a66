/* The projections of a find that keep part of an array: $slice and $elemMatch. */
#include <math.h>

#include "query/expression/operator.h"
#include "query/filter/condition.h"
#include "query/projection/tree.h"

static int32_t clamped(pl_value number) {
  double value = pl_as_double(number);
  return isnan(value) ? 0 : value < INT32_MIN ? INT32_MIN : value > INT32_MAX ? INT32_MAX : (int32_t)value;
}

bool pl_slice_parse(pl_value source, pl_slice *slice) {
  pl_value operand = pl_count(source) == 1 ? pl_get(source, "$slice") : PL_NO_VALUE;
  if (pl_is_number(operand)) {
    int64_t count = clamped(operand);
    *slice = count < 0 ? (pl_slice){true, count, -count} : (pl_slice){true, 0, count};
    return true;
  }
  pl_value skip = pl_get(operand, "0"), count = pl_get(operand, "1");
  if (operand.type != PL_ARRAY || pl_count(operand) != 2 || !pl_is_number(skip) || !pl_is_number(count) ||
      clamped(count) <= 0)
    return false;
  *slice = (pl_slice){true, clamped(skip), clamped(count)};
  return true;
}

void pl_slice_write(pl_buffer *out, const pl_slice *slice, pl_value array) {
  int64_t skip = slice->skip < 0 ? slice->skip + (int64_t)pl_count(array) : slice->skip;
  size_t start = pl_begin(out), count = 0;
  for (pl_reader item = pl_read(array); (int64_t)count < slice->count && pl_next(&item);)
    if (skip-- <= 0) pl_put_item(out, count++, item.value);
  pl_end(out, start);
}

static bool first_match(const pl_operator_call *call) {
  pl_matcher *matcher = call->self->prepared;
  bool matches;
  if (!pl_matcher_test(matcher, call->root, &matches)) return false;
  if (!matches) return pl_give(call, PL_NO_VALUE);
  pl_value array = pl_find_part(call->root, matcher->root.children->path);
  pl_builder list = pl_build(call->query, PL_ARRAY);
  return pl_build_item(&list, pl_get(array, matcher->position)) && pl_build_finish(&list, call->result);
}

bool pl_elem_match_compile(pl_query *query, pl_path name, pl_value source, pl_expression **expression) {
  static const pl_operator elem_match = {.name = "$elemMatch", .apply = first_match};
  if (pl_count(source) > 1) return pl_refuse(query, "The object that holds $elemMatch may hold nothing else");
  pl_matcher *matcher = pl_matcher_create(query);
  *expression = pl_new(query, sizeof **expression);
  if (!matcher || !*expression) return false;
  **expression = (pl_expression){.op = &elem_match, .prepared = matcher};
  return pl_parse_field(query, &matcher->root, name, source);
}
