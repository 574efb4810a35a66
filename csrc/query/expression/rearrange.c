/* $sortArray and $zip. */
#include "query/expression/operator.h"
#include "query/sort/item_order.h"

static bool sort_array(const pl_operator_call *call) {
  pl_query *query = call->query;
  if (!pl_expect_array(call, call->arguments[0])) return false;
  size_t count = pl_count(call->arguments[0]), index = 0;
  pl_value *items = pl_take(query, &query->scratch, count * sizeof *items);
  void **order = items ? pl_take(query, &query->scratch, count * sizeof *order) : NULL;
  if (!order) return false;
  for (pl_reader item = pl_read(call->arguments[0]); pl_next(&item); index++) {
    items[index] = item.value;
    order[index] = &items[index];
  }
  if (!pl_sort_items(query, call->self->source, order, count)) return false;
  pl_builder list = pl_build(query, PL_ARRAY);
  for (size_t i = 0; i < count; i++)
    if (!pl_build_item(&list, *(pl_value *)order[i])) return false;
  return pl_build_finish(&list, call->result);
}

static bool parse_sort_array(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_check_options(query, "$sortArray", source, "input sortBy ")) return false;
  pl_value input = pl_get(source, "input");
  if (!input.type) return pl_refuse(query, "$sortArray needs 'input'");
  expression->source = pl_get(source, "sortBy");
  if (!pl_is_item_order(expression->source))
    return pl_refuse(query, "The sortBy of $sortArray needs 1, -1, or an object of those");
  return pl_allocate_arguments(query, expression, 1) &&
         pl_expression_compile(query, input, expression->arguments);
}

typedef struct {
  pl_reader items;
  pl_value filler; /* stands in once the items have run out */
} column;

static bool build_row(pl_query *query, column *columns, size_t count, pl_value *row) {
  pl_builder list = pl_build(query, PL_ARRAY);
  for (column *each = columns; each < columns + count; each++)
    if (!pl_build_item(&list, pl_next(&each->items) ? each->items.value : each->filler)) return false;
  return pl_build_finish(&list, row);
}

/* The arguments are the inputs, and then the defaults if there are any. */
static bool zip(const pl_operator_call *call) {
  pl_query *query = call->query;
  bool to_longest = pl_is_true(pl_get(call->self->source, "useLongestLength"));
  size_t count = pl_count(pl_get(call->self->source, "inputs")), shortest = SIZE_MAX, longest = 0;
  column *columns = pl_take(query, &query->scratch, count * sizeof *columns);
  if (!columns) return false;
  for (size_t i = 0; i < count; i++) {
    pl_value array;
    if (!pl_argument(call, i, &array) || !pl_work_on(query, array)) return false;
    if (pl_is_nullish(array)) return pl_give(call, PL_NULL_VALUE);
    if (!pl_expect_array(call, array)) return false;
    columns[i] = (column){pl_read(array), PL_NULL_VALUE};
    size_t length = pl_count(array);
    if (length < shortest) shortest = length;
    if (length > longest) longest = length;
  }
  for (size_t i = count; shortest < longest && i < call->self->count; i++) {
    pl_value *filler = &columns[i - count].filler;
    if (!pl_argument(call, i, filler)) return false;
    /* MongoDB keeps a hole in the row, which some operators see and others do not. */
    if (!filler->type) return pl_unsupported(query, "%s with a default that is missing", call->name);
  }
  pl_builder rows = pl_build(query, PL_ARRAY);
  pl_arena mark = query->scratch;
  for (size_t i = 0; i < (to_longest ? longest : shortest); i++) {
    pl_value row;
    if (!build_row(query, columns, count, &row) || !pl_build_item(&rows, row)) return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  return pl_build_finish(&rows, call->result);
}

static bool parse_zip(pl_query *query, pl_expression *expression, pl_value source) {
  if (!pl_check_options(query, "$zip", source, "inputs defaults useLongestLength ")) return false;
  pl_value lists[] = {pl_get(source, "inputs"), pl_get(source, "defaults")};
  pl_value to_longest = pl_get(source, "useLongestLength");
  size_t count = pl_count(lists[0]), defaults = pl_count(lists[1]);
  if (lists[0].type != PL_ARRAY || count == 0) return pl_refuse(query, "$zip needs a list of 'inputs'");
  if (to_longest.type && to_longest.type != PL_BOOLEAN)
    return pl_refuse(query, "$zip needs true or false as 'useLongestLength'");
  if ((lists[1].type && lists[1].type != PL_ARRAY) ||
      (defaults && (defaults != count || !pl_is_true(to_longest))))
    return pl_refuse(query, "The 'defaults' of $zip need useLongestLength, and an item for each input");
  expression->source = source;
  if (!pl_allocate_arguments(query, expression, count + defaults)) return false;
  pl_expression **argument = expression->arguments;
  for (size_t i = 0; i < PL_LENGTH(lists); i++)
    for (pl_reader item = pl_read(lists[i]); pl_next(&item);)
      if (!pl_expression_compile(query, item.value, argument++)) return false;
  return true;
}

const pl_operator pl_rearranging_operators[] = {
    {"$sortArray", sort_array, 1, 1, PL_NULL_IN_NULL_OUT | PL_NEVER_CONSTANT, .parse = parse_sort_array},
    {"$zip", zip, 1, PL_MANY, PL_NEVER_CONSTANT, .parse = parse_zip},
    {0},
};
