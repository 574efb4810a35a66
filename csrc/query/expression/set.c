/* Arrays as sets. */
#include "query/expression/operator.h"
#include "query/value/map.h"

static bool add_all(const pl_operator_call *call, pl_map *set, pl_value array) {
  set->collator = call->query->collator;
  return pl_expect_array(call, array) && pl_map_add_items(call->query, &call->query->scratch, set, array);
}

/* Gives the members whose `data` is NULL. Any other pointer there marks a member as removed. */
static bool give_unmarked(const pl_operator_call *call, const pl_map *set) {
  pl_builder list = pl_build(call->query, PL_ARRAY);
  for (const pl_entry *member = set->first; member; member = member->next)
    if (!member->data && !pl_build_item(&list, member->key)) return false;
  return pl_build_finish(&list, call->result);
}

/* Marks the members of `set` that are in `other`, or those that are not, and counts them. */
static size_t mark(pl_map *set, const pl_map *other, bool if_present) {
  size_t count = 0;
  for (pl_entry *member = set->first; member; member = member->next) {
    if ((pl_map_find(other, member->key) != NULL) != if_present) continue;
    member->data = member;
    count++;
  }
  return count;
}

enum { UNION, INTERSECTION };

static bool combine(const pl_operator_call *call) {
  pl_map set = {0};
  for (size_t i = 0; i < call->self->count; i++) {
    pl_map other = {0};
    pl_value array;
    bool narrows = call->variant == INTERSECTION && i > 0;
    if (!pl_argument(call, i, &array)) return false;
    if (pl_is_nullish(array)) return pl_give(call, PL_NULL_VALUE);
    if (!add_all(call, narrows ? &other : &set, array)) return false;
    if (narrows) mark(&set, &other, false);
  }
  pl_map_sort(&set);
  return give_unmarked(call, &set);
}

static bool difference(const pl_operator_call *call) {
  pl_map set = {0}, other = {0};
  if (!add_all(call, &set, call->arguments[0]) || !add_all(call, &other, call->arguments[1])) return false;
  mark(&set, &other, true);
  return give_unmarked(call, &set);
}

static bool is_subset(const pl_operator_call *call) {
  pl_map set = {0}, other = {0};
  return add_all(call, &set, call->arguments[0]) && add_all(call, &other, call->arguments[1]) &&
         pl_give(call, pl_boolean(mark(&set, &other, false) == 0));
}

static bool are_equal(const pl_operator_call *call) {
  pl_map first = {0};
  for (size_t i = 0; i < call->self->count; i++) {
    pl_map other = {0};
    pl_value array;
    if (!pl_argument(call, i, &array) || !add_all(call, i == 0 ? &first : &other, array)) return false;
    if (i > 0 && (other.count != first.count || mark(&other, &first, false) > 0))
      return pl_give(call, pl_boolean(false));
  }
  return pl_give(call, pl_boolean(true));
}

/* The variant is the value that ends the search: false for $allElementsTrue, true for $anyElementTrue. */
static bool all_or_any_true(const pl_operator_call *call) {
  if (!pl_expect_array(call, call->arguments[0])) return false;
  for (pl_reader item = pl_read(call->arguments[0]); pl_next(&item);)
    if (pl_is_truthy(item.value) == call->variant) return pl_give(call, pl_boolean(call->variant));
  return pl_give(call, pl_boolean(!call->variant));
}

const pl_operator pl_set_operators[] = {
    {"$setUnion", combine, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE | PL_ORDERED_IF_COLLATED,
     .variant = UNION},
    {"$setIntersection", combine, 0, PL_MANY, PL_ASSOCIATIVE | PL_COMMUTATIVE, .variant = INTERSECTION},
    {"$setDifference", difference, 2, 2, .flags = PL_NULL_IN_NULL_OUT},
    {"$setIsSubset", is_subset, 2, .most = 2},
    {"$setEquals", are_equal, 2, PL_MANY, .flags = PL_NEVER_CONSTANT},
    {"$allElementsTrue", all_or_any_true, 1, 1, .variant = false},
    {"$anyElementTrue", all_or_any_true, 1, 1, .variant = true},
    {0},
};
