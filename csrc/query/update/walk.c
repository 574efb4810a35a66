/* Applies an update's tree of changes. Existing fields keep their positions, and new ones follow, sorted by
 * name. */
#include "base/assert.h"
#include "base/number.h"
#include "query/sort/merge_sort.h"
#include "query/update/change.h"
#include "query/value/builder.h"

enum { MAX_PADDING = 1500000 };

typedef struct {
  pl_update *update;
  bool in_array; /* at or under an item */
  bool blocked;  /* under a scalar, or under an array by a name that is not an index */
} place;

static bool apply(place at, const pl_node *node, pl_value *value);

static bool apply_change(place at, const pl_change *change, pl_value *value) {
  pl_query *query = at.update->query;
  unsigned flags = change->op->flags;
  if (flags & PL_ONLY_ON_INSERT && !at.update->inserting) return true;
  bool acts = value->type || flags & PL_CREATES, existed = value->type;
  pl_value before = *value;
  if (acts && !change->op->apply(at.update, change, value)) return false;
  bool changed = before.data != value->data || existed != (value->type != PL_MISSING);
  if (at.blocked && (changed || !(flags & PL_PASSES_SCALARS)))
    return pl_refuse(query, "%s cannot reach '%s': a value on the way has no such field", change->op->name,
                     change->path);
  if (at.in_array && changed && flags & PL_NOT_IN_ARRAYS)
    return pl_refuse(query, "%s cannot reach '%s' inside an array", change->op->name, change->path);
  return true;
}

/* Orders new fields by name. Array indexes go by number, except in the fields that an upsert takes from its
 * filter. */
static int compare_names(const void *context, const void *a, const void *b) {
  const pl_update *update = context;
  pl_path left = pl_entry_name(a), right = pl_entry_name(b);
  int lengths = (left.length > right.length) - (left.length < right.length);
  if (lengths && !update->seeding && pl_part_is_index(left) && pl_part_is_index(right)) return lengths;
  int order = memcmp(left.text, right.text, left.length < right.length ? left.length : right.length);
  return order ? order : lengths;
}

/* Lists the children, in order, that are not in `present`. The list ends with NULL. */
static void **list_absent(pl_update *update, const pl_node *node, const pl_map *present) {
  pl_query *query = update->query;
  void **absent = pl_take(query, &query->scratch, (node->children.count + 1) * sizeof *absent);
  if (!absent) return NULL;
  size_t count = 0;
  for (pl_entry *entry = node->children.first; entry; entry = entry->next)
    if (!pl_map_find(present, entry->key)) absent[count++] = entry;
  absent[count] = NULL;
  return pl_merge_sort(query, absent, count, compare_names, update) ? absent : NULL;
}

static bool add_item(pl_builder *array, pl_path name, pl_value value) {
  int64_t index;
  if (!pl_parse_integer(name.text, name.length, &index) || index > (int64_t)array->count + MAX_PADDING)
    return pl_refuse(array->query, "An array cannot be padded with more than %d nulls", MAX_PADDING);
  while ((int64_t)array->count < index)
    if (!pl_build_item(array, PL_NULL_VALUE)) return false;
  return pl_build_item(array, value);
}

static bool add_absent(place at, const pl_node *node, const pl_map *present, pl_builder *out, bool *added) {
  void **absent = list_absent(at.update, node, present);
  if (!absent) return false;
  for (; *absent; absent++) {
    const pl_entry *entry = *absent;
    pl_path name = pl_entry_name(entry);
    pl_value value = PL_NO_VALUE;
    place inner = at;
    if (out->type == PL_ARRAY && pl_part_is_digits(name) && !pl_part_is_index(name))
      return pl_unsupported(out->query, "the index '%.*s', with its leading zero", (int)name.length,
                            name.text);
    inner.blocked |= out->type == PL_ARRAY && !pl_part_is_index(name);
    if (!apply(inner, entry->data, &value)) return false;
    if (value.type == PL_MISSING) continue;
    *added = true;
    if (!(out->type == PL_ARRAY ? add_item(out, name, value)
                                : pl_build_field(out, name.text, name.length, value)))
      return false;
  }
  return true;
}

static bool apply_to_fields(place at, const pl_node *node, pl_value *value) {
  pl_query *query = at.update->query;
  pl_builder out = pl_build(query, value->type == PL_ARRAY ? PL_ARRAY : PL_DOCUMENT);
  pl_map present = {0};
  at.in_array |= value->type == PL_ARRAY;
  at.blocked |= value->type && !pl_is_container(*value);
  for (pl_reader field = pl_read(*value); pl_next(&field);) {
    pl_value next = field.value;
    const pl_entry *entry = pl_map_find(&node->children, pl_name_key(field.key, field.key_length));
    if (entry && !(pl_map_add(query, &query->scratch, &present, entry->key) && apply(at, entry->data, &next)))
      return false;
    bool ok = out.type == PL_ARRAY ? pl_build_item(&out, next.type ? next : PL_NULL_VALUE)
                                   : pl_build_field(&out, field.key, field.key_length, next);
    if (!ok) return false;
  }
  bool added = false;
  pl_value built;
  if (present.count < node->children.count && !add_absent(at, node, &present, &out, &added)) return false;
  if (!pl_build_finish(&out, &built)) return false;
  if (added || pl_is_container(*value)) *value = built;
  return true;
}

/* Merges into `changes` those of each $[] and $[name] that applies to the item. */
static bool select_changes(pl_update *update, const pl_node *node, pl_value item, pl_node *changes) {
  for (const pl_entry *entry = node->children.first; entry; entry = entry->next) {
    const pl_entry *filter = pl_map_find(&update->array_filters, pl_filter_name(pl_entry_name(entry)));
    bool applies = true;
    if (filter && !pl_matcher_test_field(filter->data, item, &applies)) return false;
    if (applies && !pl_node_merge(update->query, changes, entry->data, NULL)) return false;
  }
  return true;
}

static bool apply_to_items(place at, const pl_node *node, pl_value *value) {
  pl_query *query = at.update->query;
  if (value->type != PL_ARRAY) {
    while (!node->change) node = node->children.first->data;
    return pl_refuse(query, "The path '%s' needs an array, not %s", node->change->path,
                     pl_type_name(value->type));
  }
  pl_builder out = pl_build(query, PL_ARRAY);
  pl_arena mark = query->scratch;
  at.in_array = true;
  for (pl_reader item = pl_read(*value); pl_next(&item);) {
    pl_node changes = {0};
    pl_value next = item.value;
    if (!select_changes(at.update, node, next, &changes)) return false;
    if ((changes.change || changes.children.count > 0) && !apply(at, &changes, &next)) return false;
    if (!pl_build_item(&out, next.type ? next : PL_NULL_VALUE)) return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  return pl_build_finish(&out, value);
}

static bool apply(place at, const pl_node *node, pl_value *value) {
  pl_assert(!node->change || node->children.count == 0);
  if (node->change) return apply_change(at, node->change, value);
  return (node->of_items ? apply_to_items : apply_to_fields)(at, node, value);
}

bool pl_node_apply(pl_update *update, const pl_node *root, pl_value document, pl_value *result) {
  *result = document;
  return apply((place){.update = update}, root, result);
}
