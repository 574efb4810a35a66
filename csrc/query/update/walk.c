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
  bool is_item;
  pl_description *description; /* NULL if none is wanted, or a value that holds this one is noted whole */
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

/* Applies the node to a field or an item, and describes that. A value that an operator changed, or that is
 * new, is noted whole, as is any with `whole`. */
static bool apply_to_member(place at, const pl_node *node, pl_path name, bool whole, pl_value *value) {
  pl_description *description = at.description;
  if (!description) return apply(at, node, value);
  pl_value before = *value;
  bool counted = at.update->counts_as_change;
  size_t mark = pl_description_enter(description, name);
  if (whole || node->change || !before.type) at.description = NULL;
  at.update->counts_as_change = false;
  if (!apply(at, node, value)) return false;
  if (!at.description && (at.update->counts_as_change || !pl_identical(before, *value))) {
    if (!whole && node->change && pl_only_appended(node->change, before, *value))
      pl_description_note_items(description, *value, pl_count(before));
    else
      pl_description_note(description, at.is_item && !value->type ? PL_NULL_VALUE : *value);
  }
  at.update->counts_as_change |= counted;
  pl_description_leave(description, mark);
  return true;
}

/* Orders new fields by name. Array indexes go by number, except in the fields that an upsert takes from its
 * filter. */
static int compare_names(const void *context, const void *a, const void *b) {
  const pl_update *update = context;
  return pl_compare_names(pl_entry_name(a), pl_entry_name(b), !update->seeding);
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
    if (!apply_to_member(inner, entry->data, name, false, &value)) return false;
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
  at.is_item = value->type == PL_ARRAY;
  at.in_array |= at.is_item;
  at.blocked |= value->type && !pl_is_container(*value);
  for (pl_reader field = pl_read(*value); pl_next(&field);) {
    pl_value next = field.value;
    const pl_entry *entry = pl_map_find(&node->children, pl_name_key(field.key, field.key_length));
    if (entry && !(pl_map_add(query, &query->scratch, &present, entry->key) &&
                   apply_to_member(at, entry->data, pl_entry_name(entry), false, &next)))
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

static bool is_selected(const pl_node *changes) {
  return changes->change || changes->children.count > 0;
}

static bool selects_several(pl_update *update, const pl_node *node, pl_value array, bool *several) {
  pl_arena mark = update->query->scratch;
  int count = 0;
  for (pl_reader item = pl_read(array); count < 2 && pl_next(&item);) {
    pl_node changes = {0};
    if (!select_changes(update, node, item.value, &changes)) return false;
    count += is_selected(&changes);
    pl_arena_rewind(&update->query->scratch, mark);
  }
  *several = count > 1;
  return true;
}

/* If several items are selected, MongoDB notes the one that changed whole, or the whole array if more did. */
static bool apply_to_items(place at, const pl_node *node, pl_value *value) {
  pl_query *query = at.update->query;
  if (value->type != PL_ARRAY) {
    while (!node->change) node = node->children.first->data;
    return pl_refuse(query, "The path '%s' needs an array, not %s", node->change->path,
                     pl_type_name(value->type));
  }
  pl_builder out = pl_build(query, PL_ARRAY);
  pl_arena mark = query->scratch;
  bool several = false;
  if (at.description && !selects_several(at.update, node, *value, &several)) return false;
  pl_description_mark notes = several ? pl_description_here(at.description) : (pl_description_mark){0};
  at.in_array = at.is_item = true;
  for (pl_reader item = pl_read(*value); pl_next(&item);) {
    pl_node changes = {0};
    pl_value next = item.value;
    if (!select_changes(at.update, node, next, &changes)) return false;
    if (is_selected(&changes) &&
        !apply_to_member(at, &changes, (pl_path){item.key, item.key_length}, several, &next))
      return false;
    if (!pl_build_item(&out, next.type ? next : PL_NULL_VALUE)) return false;
    pl_arena_rewind(&query->scratch, mark);
  }
  if (!pl_build_finish(&out, value)) return false;
  if (several) pl_description_combine(at.description, notes, *value);
  return true;
}

static bool apply(place at, const pl_node *node, pl_value *value) {
  pl_assert(!node->change || node->children.count == 0);
  if (node->change) return apply_change(at, node->change, value);
  return (node->of_items ? apply_to_items : apply_to_fields)(at, node, value);
}

bool pl_node_apply(pl_update *update, const pl_node *root, pl_value document, pl_value *result) {
  *result = document;
  return apply((place){.update = update, .description = update->description}, root, result);
}
