/* The items form a heap, with the one to be dropped next at its root. */
#include "query/group/top_n.h"

#include "query/sort/merge_sort.h"
#include "query/value/builder.h"
#include "query/value/numeric.h"

typedef struct {
  pl_slot held;
  int64_t arrival;
} item;

typedef struct {
  const pl_top *top;
  const pl_collator *collator;
} ranking;

bool pl_read_n(pl_query *query, const char *name, pl_value value, int64_t *n) {
  return (pl_whole(value, n) && *n > 0) ||
         pl_refuse(query, "The 'n' of %s must be a whole number above 0", name);
}

/* As in a $sort, an empty array comes before null. */
static pl_value sort_key(pl_value value) {
  return value.type == PL_ARRAY && pl_is_empty(value) ? PL_NO_VALUE : value;
}

static int compare_values(const ranking *by, pl_value a, pl_value b) {
  const pl_top *top = by->top;
  if (top->kind == PL_FIRST_N || top->kind == PL_LAST_N) return 0;
  if (!top->order) return pl_compare(a, b, by->collator);
  pl_reader left = pl_read(a), right = pl_read(b);
  for (size_t i = 0; i < top->order->count && pl_next(&left) && pl_next(&right); i++) {
    int outcome = pl_compare(sort_key(left.value), sort_key(right.value), by->collator);
    if (outcome) return (outcome < 0) == top->order->descending[i] ? 1 : -1;
  }
  return 0;
}

static int compare_items(const void *by, const void *a, const void *b) {
  const item *left = a, *right = b;
  int outcome = compare_values(by, left->held.value, right->held.value);
  return outcome ? outcome : left->arrival < right->arrival ? -1 : 1;
}

/* Whether, given how it compares with another, an item is the one to keep. */
static bool wins(const pl_top *top, int outcome) {
  bool keeps_greatest = top->kind == PL_LAST_N || top->kind == PL_MAX_N || top->kind == PL_BOTTOM_N;
  return keeps_greatest ? outcome > 0 : outcome < 0;
}

static void sift_down(const ranking *by, size_t at) {
  const pl_top *top = by->top;
  void **heap = top->items, *sinking = heap[at];
  for (size_t child; (child = 2 * at + 1) < top->count; at = child) {
    if (child + 1 < top->count && wins(top, compare_items(by, heap[child], heap[child + 1]))) child++;
    if (wins(top, compare_items(by, heap[child], sinking))) break;
    heap[at] = heap[child];
  }
  heap[at] = sinking;
}

static bool fill(pl_query *query, pl_top *top, item *place, pl_value value, bool lasting) {
  place->arrival = top->arrivals++;
  place->held.value = value;
  return !lasting || pl_hold(query, &place->held, value);
}

static item *append(pl_query *query, pl_top *top, pl_arena *arena) {
  if (top->count == top->capacity) {
    void **items = pl_take(query, arena, (top->capacity = 2 * top->capacity + 1) * sizeof *items);
    if (!items) return NULL;
    if (top->count) memcpy(items, top->items, top->count * sizeof *items);
    top->items = items;
  }
  item *added = pl_take(query, arena, sizeof *added);
  if (!added) return NULL;
  *added = (item){0};
  return top->items[top->count++] = added;
}

bool pl_top_add(pl_query *query, pl_top *top, pl_value value, bool lasting) {
  ranking by = {top, query->collator};
  if (!pl_work_on(query, value)) return false;
  if ((top->kind == PL_MIN_N || top->kind == PL_MAX_N) && pl_is_nullish(value)) return true;
  if (!value.type) value = PL_NULL_VALUE;
  if ((int64_t)top->count == top->n) {
    item *root = top->items[0];
    int outcome = compare_values(&by, value, root->held.value);
    if (outcome ? !wins(top, outcome) : !top->takes_ties && top->kind != PL_LAST_N) return true;
    if (!fill(query, top, root, value, lasting)) return false;
    sift_down(&by, 0);
    return true;
  }
  item *added = append(query, top, lasting ? &query->arena : &query->scratch);
  if (!added || !fill(query, top, added, value, lasting)) return false;
  if ((int64_t)top->count == top->n)
    for (size_t at = top->count / 2; at-- > 0;) sift_down(&by, at);
  return true;
}

bool pl_top_result(pl_query *query, const pl_top *top, pl_value *result) {
  void **sorted = pl_take(query, &query->scratch, top->count * sizeof *sorted);
  if (!sorted) return false;
  if (top->count) memcpy(sorted, top->items, top->count * sizeof *sorted);
  if (!pl_merge_sort(query, sorted, top->count, compare_items, &(ranking){top, query->collator}))
    return false;
  pl_builder list = pl_build(query, PL_ARRAY);
  for (size_t i = 0; i < top->count; i++) {
    pl_value value = ((item *)sorted[top->kind == PL_MAX_N ? top->count - 1 - i : i])->held.value;
    for (pl_reader part = pl_read(value); top->order && pl_next(&part);) value = part.value;
    if (!pl_build_item(&list, value)) return false;
  }
  return pl_build_finish(&list, result);
}
