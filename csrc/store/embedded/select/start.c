#include "store/embedded/select/start.h"

#include "bson/text.h"
#include "query/sort/sort_key.h"
#include "store/embedded/index/key.h"
#include "store/embedded/select/bounds.h"

typedef struct pl_db_start {
  pl_sort_order order;
  pl_value key[PL_MAX_SORT_FIELDS];
} pl_db_start;

static bool is_sorted_by(const pl_db_start *start, size_t position, const pl_db_index_field *field) {
  pl_path path = start->order.paths[position];
  return path.length == field->length && memcmp(path.text, field->path, path.length) == 0;
}

/* The one value that the filter allows a field of the index, or a missing value. */
static pl_value fixed_value(const pl_db_bounds *bounds, int field) {
  if (!(bounds->fixed >> field & 1)) return (pl_value){0};
  const pl_db_condition *point = bounds->points[field];
  return point->bound == PL_DB_EQUAL ? point->value : pl_get(point->value, "0");
}

/* Whether the filter holds this field of the sort to the value that it has at the start. */
static bool stays_at_start(const pl_db_start *start, size_t position, const pl_db_bounds *bounds) {
  for (int i = 0; i < bounds->point_count; i++) {
    pl_value value = fixed_value(bounds, i);
    if (value.type && is_sorted_by(start, position, &bounds->index->fields[i]))
      return !pl_db_is_multikey(bounds->index, i) &&
             pl_compare(value, start->key[position], start->order.query->collator) == 0;
  }
  return false;
}

/* Adds the start's index key, for as many fields as the scan is in the sort's order. Each field narrows the
 * scan further, and none is needed for the right answer. */
static void add_index_key(pl_buffer *out, const pl_db_start *start, const pl_db_bounds *bounds,
                          bool backward) {
  const pl_db_index *index = bounds->index;
  size_t next = 0;
  for (int i = 0; i < index->field_count; i++) {
    const pl_db_index_field *field = &index->fields[i];
    pl_value value = fixed_value(bounds, i);
    if (value.type == PL_MISSING) {
      while (next < start->order.count && stays_at_start(start, next, bounds)) next++;
      if (next == start->order.count || !is_sorted_by(start, next, field) || pl_db_is_multikey(index, i) ||
          (start->order.descending[next] != field->descending) != backward)
        return;
      value = start->key[next++];
    }
    pl_db_add_key(out, value, start->order.query->collator, field->descending);
  }
}

/* Whether an array must hold several values. The scan then goes by the rarest, which is not known here. */
static bool has_choice_of_points(const pl_db_bounds *bounds, const pl_db_conditions *all) {
  for (int i = 0; i < bounds->point_count; i++)
    for (const pl_db_condition *other = all->items; other < all->items + all->count; other++)
      if (pl_db_is_multikey(bounds->index, i) && other != bounds->points[i] && other->bound == PL_DB_EQUAL &&
          strcmp(other->path, bounds->points[i]->path) == 0)
        return true;
  return false;
}

static bool seek(pl_db_selection *selection, const pl_db_start *start) {
  pl_query *query = start->order.query;
  const pl_db_index *index = selection->plan.index;
  pl_db_conditions conditions;
  pl_db_bounds bounds;
  pl_db_conditions_read(&conditions, selection->request.filter);
  pl_db_bounds_find(&bounds, index, &conditions, true);
  if (has_choice_of_points(&bounds, &conditions)) return true;

  pl_buffer *key = pl_new_buffer(query);
  if (!key) return false;
  uint8_t prefix[PL_DB_PREFIX_SIZE];
  pl_db_prefix(selection->scan.collection, index->number, prefix);
  pl_buffer_add(key, prefix, sizeof prefix);
  add_index_key(key, start, &bounds, selection->plan.backward);
  if (selection->plan.backward) pl_buffer_add_byte(key, PL_KEY_BEYOND);
  selection->scan.start = (pl_db_key){key->data, key->length};
  return !key->failed || pl_fail_memory(query->error);
}

bool pl_db_start_at(pl_db_selection *selection, pl_value key) {
  pl_assert(!selection->begun);
  pl_query *query = &selection->operation->query;
  pl_db_start *start = pl_new(query, sizeof *start);
  if (!start || !pl_sort_order_parse(query, selection->request.sort, &start->order)) return false;
  size_t size;
  const uint8_t *bytes = pl_binary_bytes(key, &size);
  pl_assert(size >= PL_EMPTY_DOCUMENT_SIZE && pl_load32(bytes) == size);
  pl_reader item = pl_read(pl_document_at(bytes));
  for (size_t i = 0; i < start->order.count && pl_next(&item); i++) start->key[i] = item.value;
  selection->start = start;
  return !selection->plan.leading || seek(selection, start);
}

bool pl_db_start_admits(const pl_db_start *start, pl_value document, bool *admitted) {
  pl_value key[PL_MAX_SORT_FIELDS];
  if (!pl_sort_key(&start->order, document, key)) return false;
  *admitted = pl_sort_key_compare(&start->order, key, start->key) >= 0;
  return true;
}
