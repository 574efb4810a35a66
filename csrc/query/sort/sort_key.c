#include "query/sort/sort_key.h"

#include "query/text_search.h"
#include "query/value/numeric.h"

/* How far one path has been followed. */
typedef struct {
  pl_path rest;
  pl_value value; /* final once `rest` is used up; else the array where it stopped */
  bool at_array;
  /* Where a numeric part names an item of that array: the item, and where the path leads from it. */
  pl_value named_item, named_value;
  pl_path named_rest;
} progress;

typedef struct {
  const pl_sort_order *order;
  pl_value *least;
  bool found;
} search;

bool pl_sort_order_parse(pl_query *query, pl_value sort, pl_sort_order *order) {
  order->query = query;
  order->count = 0;
  if (sort.type != PL_DOCUMENT && sort.type != PL_MISSING)
    return pl_refuse(query, "A sort must be an object");
  for (pl_reader field = pl_read(sort); pl_next(&field); order->count++) {
    int64_t direction;
    if (order->count == PL_MAX_SORT_FIELDS)
      return pl_refuse(query, "A sort has more than %d fields", PL_MAX_SORT_FIELDS);
    if (pl_key_is(&field, "$natural")) return pl_unsupported(query, "a sort by %s", field.key);
    if (strcmp(pl_first_key(field.value), "$meta") == 0 && pl_count(field.value) == 1) {
      if (!pl_check_meta(query, pl_get(field.value, "$meta"))) return false;
      order->paths[order->count] = (pl_path){0};
      order->descending[order->count] = true;
      continue;
    }
    if (!pl_truncated(field.value, &direction) || (direction != 1 && direction != -1))
      return pl_refuse(query, "The sort direction of '%s' must be 1 or -1", field.key);
    order->paths[order->count] = (pl_path){field.key, field.key_length};
    order->descending[order->count] = direction < 0;
    if (!pl_check_path(query, order->paths[order->count])) return false;
  }
  return true;
}

/* Keeps the key in `paths` if it sorts before the best one so far. */
static void consider_key(search *best, const progress *paths) {
  pl_value key[PL_MAX_SORT_FIELDS];
  for (size_t i = 0; i < best->order->count; i++) key[i] = paths[i].value;
  if (best->found && pl_sort_key_compare(best->order, key, best->least) >= 0) return;
  memcpy(best->least, key, best->order->count * sizeof *key);
  best->found = true;
}

/* Follows a path from `item`, which is the record or an item of the path's array, to its end or to the next
 * array. */
static bool advance(pl_query *query, progress *path, pl_value item, bool *keeps_array_whole) {
  pl_path rest = path->rest;
  if (item.type != PL_DOCUMENT) item = PL_NO_VALUE;
  if (path->named_item.type == PL_MISSING) {
    path->value = pl_path_follow(item, &path->rest);
  } else if (pl_find_part(item, pl_path_shift(&rest)).type != PL_MISSING) {
    return pl_refuse(query, "Cannot sort by a number that names both an item of an array and a field in it");
  } else {
    path->value = path->named_value;
    path->rest = path->named_rest;
    *keeps_array_whole |= path->named_item.type == PL_ARRAY;
  }
  path->at_array = path->value.type == PL_ARRAY;
  if (path->value.type == PL_MISSING) *path = (progress){.value = PL_NULL_VALUE};
  return true;
}

static void find_named_item(progress *path) {
  pl_path rest = path->named_rest = path->rest;
  path->named_item = pl_find_part(path->value, pl_path_shift(&rest));
  if (path->named_item.type) path->named_value = pl_path_follow(path->value, &path->named_rest);
}

static bool explore(search *best, const progress *outer, pl_value item, pl_value terminal);

static bool explore_items(search *best, progress *paths, pl_value array, bool keeps_array_whole) {
  for (size_t i = 0; i < best->order->count; i++)
    if (paths[i].rest.text) find_named_item(&paths[i]);
  pl_value undefined = {array.data, 0, PL_UNDEFINED};
  if (pl_is_empty(array)) return explore(best, paths, undefined, undefined);
  for (pl_reader item = pl_read(array); pl_next(&item);)
    if (!explore(best, paths, item.value, keeps_array_whole ? array : item.value)) return false;
  return true;
}

/* Considers each candidate key within `item`. Paths that ended at the array which holds `item` get the value
 * `terminal`. */
static bool explore(search *best, const progress *outer, pl_value item, pl_value terminal) {
  pl_query *query = best->order->query;
  pl_arena mark = query->scratch;
  progress *paths = pl_take(query, &query->scratch, best->order->count * sizeof *paths);
  if (!paths || !pl_work_on(query, item)) return false;
  pl_value array = PL_NO_VALUE;
  bool keeps_array_whole = false, ok = true;
  for (size_t i = 0; i < best->order->count; i++) {
    paths[i] = outer[i];
    if (!outer[i].rest.text) {
      paths[i] = (progress){.value = outer[i].at_array ? terminal : outer[i].value};
      continue;
    }
    if (!advance(query, &paths[i], item, &keeps_array_whole)) return false;
    if (!paths[i].at_array) continue;
    if (array.type && array.data != paths[i].value.data)
      return pl_refuse(query, "Cannot sort by two fields that are both arrays");
    array = paths[i].value;
  }
  if (array.type)
    ok = explore_items(best, paths, array, keeps_array_whole);
  else
    consider_key(best, paths);
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

static bool key_among_arrays(const pl_sort_order *order, pl_value document, pl_value *key) {
  progress paths[PL_MAX_SORT_FIELDS];
  for (size_t i = 0; i < order->count; i++)
    paths[i] = (progress){.rest = order->paths[i], .value = pl_text_score(order->query)};
  return explore(&(search){order, key, false}, paths, document, PL_NO_VALUE);
}

bool pl_sort_key(const pl_sort_order *order, pl_value document, pl_value *key) {
  for (size_t i = 0; i < order->count; i++) {
    pl_path rest = order->paths[i];
    key[i] = rest.text ? pl_path_follow(document, &rest) : pl_text_score(order->query);
    if (key[i].type == PL_ARRAY) return key_among_arrays(order, document, key);
    if (key[i].type == PL_MISSING) key[i] = PL_NULL_VALUE;
  }
  return true;
}
