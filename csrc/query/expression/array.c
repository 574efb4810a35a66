/* The expression operators on arrays. */
#include "query/expression/operator.h"

enum { AT_INDEX, AT_START, AT_END };

static bool size(const pl_operator_call *call) {
  return pl_expect_array(call, call->arguments[0]) &&
         pl_give_integer(call, PL_INT32, (int64_t)pl_count(call->arguments[0]));
}

static bool item_at(const pl_operator_call *call) {
  pl_value array = call->arguments[0];
  int64_t index = call->variant == AT_END ? -1 : 0;
  if (!pl_expect_array(call, array)) return false;
  if (call->variant == AT_INDEX && !pl_expect_int32(call, call->arguments[1], INT32_MIN, &index))
    return false;
  if (index < 0) index += (int64_t)pl_count(array);
  for (pl_reader item = pl_read(array); pl_next(&item);)
    if (index-- == 0) return pl_give(call, item.value);
  return pl_give(call, PL_NO_VALUE);
}

static bool add_items(pl_builder *list, pl_value array, int64_t from, int64_t to) {
  int64_t index = 0;
  for (pl_reader item = pl_read(array); index < to && pl_next(&item); index++)
    if (index >= from && !pl_build_item(list, item.value)) return false;
  return true;
}

static bool concatenate(const pl_operator_call *call) {
  pl_builder list = pl_build(call->query, PL_ARRAY);
  for (size_t i = 0; i < call->self->count; i++) {
    pl_value array;
    if (!pl_argument(call, i, &array)) return false;
    if (pl_is_nullish(array)) return pl_build_finish(&list, &array) && pl_give(call, PL_NULL_VALUE);
    if (!pl_expect_array(call, array) || !add_items(&list, array, 0, INT64_MAX)) return false;
  }
  return pl_build_finish(&list, call->result);
}

static int64_t find(const pl_operator_call *call, pl_value array, pl_value wanted, int64_t from, int64_t to) {
  int64_t index = 0;
  for (pl_reader item = pl_read(array); index < to && pl_next(&item); index++)
    if (index >= from && pl_compare(item.value, wanted, call->query->collator) == 0) return index;
  return -1;
}

static bool is_in(const pl_operator_call *call) {
  return pl_expect_array(call, call->arguments[1]) &&
         pl_give(call, pl_boolean(find(call, call->arguments[1], call->arguments[0], 0, INT64_MAX) >= 0));
}

static bool index_of(const pl_operator_call *call) {
  pl_value array = call->arguments[0];
  int64_t from = 0, to = INT64_MAX;
  if (!pl_expect_array(call, array)) return false;
  if (pl_is_given(call, 2) && !pl_expect_int32(call, call->arguments[2], 0, &from)) return false;
  if (pl_is_given(call, 3) && !pl_expect_int32(call, call->arguments[3], 0, &to)) return false;
  return pl_give_integer(call, PL_INT32, find(call, array, call->arguments[1], from, to));
}

static bool slice(const pl_operator_call *call) {
  pl_value array, number;
  int64_t from, count;
  if (!pl_argument(call, 0, &array) || !pl_work_on(call->query, array) || !pl_argument(call, 1, &number))
    return false;
  if (pl_is_nullish(array) || pl_is_nullish(number)) return pl_give(call, PL_NULL_VALUE);
  if (!pl_expect_array(call, array) || !pl_expect_int32(call, number, INT32_MIN, &from)) return false;
  if (pl_is_given(call, 2)) {
    if (!pl_argument(call, 2, &number)) return false;
    if (pl_is_nullish(number)) return pl_give(call, PL_NULL_VALUE);
    if (!pl_expect_int32(call, number, 1, &count)) return false;
  } else {
    count = from < 0 ? -from : from;
    if (from > 0) from = 0;
  }
  int64_t length = (int64_t)pl_count(array);
  if (from < 0) from = from + length < 0 ? 0 : from + length;
  pl_builder list = pl_build(call->query, PL_ARRAY);
  return add_items(&list, array, from, from + count) && pl_build_finish(&list, call->result);
}

static bool reverse(const pl_operator_call *call) {
  pl_value array = call->arguments[0];
  if (!pl_expect_array(call, array)) return false;
  pl_value *items = pl_take(call->query, &call->query->scratch, pl_count(array) * sizeof *items);
  if (!items) return false;
  size_t count = 0;
  for (pl_reader item = pl_read(array); pl_next(&item);) items[count++] = item.value;
  pl_builder list = pl_build(call->query, PL_ARRAY);
  while (count > 0)
    if (!pl_build_item(&list, items[--count])) return false;
  return pl_build_finish(&list, call->result);
}

static bool range(const pl_operator_call *call) {
  int64_t at, end, step = 1;
  if (!pl_expect_int32(call, call->arguments[0], INT32_MIN, &at) ||
      !pl_expect_int32(call, call->arguments[1], INT32_MIN, &end) ||
      (pl_is_given(call, 2) && !pl_expect_int32(call, call->arguments[2], INT32_MIN, &step)))
    return false;
  if (step == 0) return pl_refuse(call->query, "The step of $range cannot be 0");
  enum { SMALLEST_ITEM = 7 };
  if ((end - at) / step > PL_MAX_VALUE_SIZE / SMALLEST_ITEM)
    return pl_refuse(call->query, "The $range is too long");
  pl_builder list = pl_build(call->query, PL_ARRAY);
  for (uint8_t storage[8]; step > 0 ? at < end : at > end; at += step)
    if (!pl_build_item(&list, pl_integer_value(at, storage))) return false;
  return pl_build_finish(&list, call->result);
}

const pl_operator pl_array_operators[] = {
    {"$size", size, 1, .most = 1},
    {"$arrayElemAt", item_at, 2, 2, PL_NULL_IN_NULL_OUT, .variant = AT_INDEX},
    {"$first", item_at, 1, 1, PL_NULL_IN_NULL_OUT, .variant = AT_START},
    {"$last", item_at, 1, 1, PL_NULL_IN_NULL_OUT, .variant = AT_END},
    {"$concatArrays", concatenate, 0, PL_MANY, .flags = PL_ASSOCIATIVE},
    {"$in", is_in, 2, .most = 2},
    {"$indexOfArray", index_of, 2, 4, .flags = PL_STOPS_AT_NULL},
    {"$slice", slice, 2, 3, .flags = PL_LAZY},
    {"$reverseArray", reverse, 1, 1, .flags = PL_NULL_IN_NULL_OUT},
    {"$range", range, 2, .most = 3},
    {0},
};
