/* The operators that add and remove items. */
#include "query/sort/item_order.h"
#include "query/update/change.h"
#include "query/value/builder.h"
#include "query/value/numeric.h"

static bool expect_array(pl_update *update, const pl_change *change, pl_value value) {
  return value.type == PL_ARRAY || !value.type ||
         pl_refuse(update->query, "%s needs an array at '%s', not %s", change->op->name, change->path,
                   pl_type_name(value.type));
}

/* Makes the operand the list of what is to be added: that of $each, or the one value. */
static bool read_additions(pl_query *query, pl_change *change, bool has_each) {
  if (has_each) {
    change->operand = pl_get(change->operand, "$each");
    return change->operand.type == PL_ARRAY || pl_refuse(query, "$each needs a list");
  }
  pl_arena mark = query->scratch;
  pl_builder list = pl_build(query, PL_ARRAY);
  bool ok = pl_build_item(&list, change->operand) && pl_build_finish(&list, &change->operand) &&
            pl_copy(query, &query->arena, &change->operand);
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

static bool parse_push(pl_query *query, pl_change *change) {
  pl_value options = change->operand;
  change->position = INT64_MAX;
  if (!pl_get(options, "$each").type) return read_additions(query, change, false);
  if (!pl_check_options(query, "$push", options, "$each $slice $sort $position ")) return false;
  pl_value slice = pl_get(options, "$slice"), position = pl_get(options, "$position");
  change->has_slice = slice.type;
  change->sort = pl_get(options, "$sort");
  if ((slice.type && !pl_whole(slice, &change->slice)) ||
      (position.type && !pl_whole(position, &change->position)))
    return pl_refuse(query, "$slice and $position need whole numbers");
  if (change->sort.type && !pl_is_item_order(change->sort))
    return pl_refuse(query, "The $sort of $push needs 1, -1, or an object of those");
  return read_additions(query, change, true);
}

/* Clamps an index to the range from 0 to `count`. A negative index counts from the end. */
static size_t clamp(int64_t index, size_t count) {
  if (index < 0) index += (int64_t)count;
  return index < 0 ? 0 : (uint64_t)index > count ? count : (size_t)index;
}

static bool push(pl_update *update, const pl_change *change, pl_value *value) {
  pl_query *query = update->query;
  if (!expect_array(update, change, *value)) return false;
  size_t old = pl_count(*value), added = pl_count(change->operand), count = old + added;
  pl_value *items = pl_take(query, &query->scratch, count * sizeof *items);
  void **order = items ? pl_take(query, &query->scratch, count * sizeof *order) : NULL;
  if (!order) return false;
  size_t position = clamp(change->position, old), index = 0;
  for (pl_reader item = pl_read(*value); pl_next(&item); index++)
    items[index < position ? index : index + added] = item.value;
  for (pl_reader item = pl_read(change->operand); pl_next(&item);) items[position++] = item.value;
  for (size_t i = 0; i < count; i++) order[i] = &items[i];
  if (change->sort.type && !pl_sort_items(query, change->sort, order, count)) return false;
  size_t from = change->slice < 0 ? clamp(change->slice, count) : 0;
  size_t to = change->has_slice && change->slice >= 0 ? clamp(change->slice, count) : count;
  update->counts_as_change |= added > 0 || (change->sort.type && count > 0);
  pl_builder list = pl_build(query, PL_ARRAY);
  for (size_t i = from; i < to; i++)
    if (!pl_build_item(&list, *(pl_value *)order[i])) return false;
  return pl_build_finish(&list, value);
}

static bool collect_operand(pl_query *query, pl_change *change) {
  change->values = (pl_map){.collator = query->collator};
  if (change->operand.type != PL_ARRAY) return pl_refuse(query, "%s needs a list", change->op->name);
  return pl_map_add_items(query, &query->arena, &change->values, change->operand);
}

static bool parse_add_to_set(pl_query *query, pl_change *change) {
  bool has_each = strcmp(pl_first_key(change->operand), "$each") == 0;
  if (has_each && !pl_check_options(query, "$addToSet", change->operand, "$each ")) return false;
  return read_additions(query, change, has_each) && collect_operand(query, change);
}

static bool add_to_set(pl_update *update, const pl_change *change, pl_value *value) {
  if (!expect_array(update, change, *value)) return false;
  pl_builder list = pl_build(update->query, PL_ARRAY);
  for (pl_entry *entry = change->values.first; entry; entry = entry->next) entry->data = NULL;
  for (pl_reader item = pl_read(*value); pl_next(&item);) {
    pl_entry *present = pl_map_find(&change->values, item.value);
    /* Any pointer that is not NULL marks the value as already in the array. */
    if (present) present->data = present;
    if (!pl_build_item(&list, item.value)) return false;
  }
  for (const pl_entry *entry = change->values.first; entry; entry = entry->next)
    if (!entry->data && !pl_build_item(&list, entry->key)) return false;
  return pl_build_finish(&list, value);
}

static bool parse_pull(pl_query *query, pl_change *change) {
  pl_value operand = change->operand;
  if (operand.type != PL_DOCUMENT && operand.type != PL_REGEX) return true;
  change->matcher = pl_matcher_create(query);
  if (!change->matcher) return false;
  change->tests_documents = operand.type == PL_DOCUMENT && !pl_is_field_operator(pl_first_key(operand));
  return change->tests_documents ? pl_parse_filter(query, &change->matcher->root, operand, false)
                                 : pl_parse_field(query, &change->matcher->root, pl_path_of(""), operand);
}

static bool parse_pop(pl_query *query, pl_change *change) {
  return pl_is_direction(change->operand) || pl_refuse(query, "$pop needs 1 or -1 for '%s'", change->path);
}

enum { PULL, PULL_ALL, POP };

static bool is_removed(pl_update *update, const pl_change *change, const pl_reader *item, bool *removed) {
  *removed = false;
  if (change->op->variant == POP)
    *removed = pl_compare_to_integer(change->operand, 0) > 0 ? item->at == item->end : pl_key_is(item, "0");
  else if (change->op->variant == PULL_ALL)
    *removed = pl_map_find(&change->values, item->value) != NULL;
  else if (!change->matcher)
    *removed = pl_compare(item->value, change->operand, update->query->collator) == 0;
  else if (!change->tests_documents)
    return pl_matcher_test_field(change->matcher, item->value, removed);
  else if (item->value.type == PL_DOCUMENT)
    return pl_matcher_test(change->matcher, item->value, removed);
  return true;
}

static bool remove_items(pl_update *update, const pl_change *change, pl_value *value) {
  if (!expect_array(update, change, *value)) return false;
  pl_builder list = pl_build(update->query, PL_ARRAY);
  for (pl_reader item = pl_read(*value); pl_next(&item);) {
    bool removed;
    if (!is_removed(update, change, &item, &removed) || (!removed && !pl_build_item(&list, item.value)))
      return false;
  }
  return pl_build_finish(&list, value);
}

const pl_update_operator pl_array_updates[] = {
    {"$push", PL_CREATES, 0, parse_push, push},   {"$addToSet", PL_CREATES, 0, parse_add_to_set, add_to_set},
    {"$pull", 0, PULL, parse_pull, remove_items}, {"$pullAll", 0, PULL_ALL, collect_operand, remove_items},
    {"$pop", 0, POP, parse_pop, remove_items},    {0},
};
