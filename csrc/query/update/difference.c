/* The difference between two versions of a record, as MongoDB finds it after an update by pipeline.
 *
 * Fields are paired in order, so one that moved counts as new. An object or an array is described by its
 * parts only if that takes less room in MongoDB's oplog than its whole value, so the sizes here are those of
 * the oplog's format. */
#include "query/sort/merge_sort.h"
#include "query/update/change.h"

enum {
  FIELD_SIZE = 2,   /* a field's type, and the NUL after its name */
  SECTION_SIZE = 8, /* an object lists its updated, inserted and removed fields in a section each */
  ARRAY_SIZE = 9,
  RESIZE_SIZE = 7,
  RECORD_SIZE = 15 /* what the oplog adds around the difference of a whole record */
};

typedef struct {
  pl_description *description;
  bool notes; /* false while it only measures */
  size_t size;
  bool has_updated, has_inserted, has_removed;
} difference;

static bool compare(difference *self, pl_value before, pl_value after);

static pl_path name_of(const pl_reader *field) {
  return (pl_path){field->key, field->key_length};
}

/* `section` is NULL for an item of an array, whose name has a letter in front instead. */
static void add(difference *self, bool *section, pl_path name, pl_value value) {
  self->size += FIELD_SIZE + name.length + (value.type ? value.size : 1);
  self->size += !section ? 1 : *section ? 0 : SECTION_SIZE;
  if (section) *section = true;
  if (self->notes) pl_description_note_at(self->description, name, value);
}

static bool measure(pl_description *description, pl_value before, pl_value after, size_t *size) {
  difference trial = {.description = description};
  bool ok = compare(&trial, before, after);
  *size = trial.size;
  return ok;
}

/* Compares a pair of fields or items. With `parts` it handles those that are described by their parts, and
 * without it the rest, since MongoDB lists the rest first. */
static bool compare_pair(difference *self, bool *section, pl_value before, const pl_reader *after,
                         bool parts) {
  if (pl_identical(before, after->value)) return true;
  size_t size = SIZE_MAX;
  if (before.type == after->value.type && pl_is_container(before) &&
      !measure(self->description, before, after->value, &size))
    return false;
  if (size >= after->value.size) {
    if (!parts) add(self, section, name_of(after), after->value);
    return true;
  }
  self->size += FIELD_SIZE + 1 + after->key_length + size;
  if (!parts) return true;
  difference inner = {.description = self->description, .notes = true};
  size_t mark = pl_description_enter(self->description, name_of(after));
  bool ok = compare(&inner, before, after->value);
  pl_description_leave(self->description, mark);
  return ok;
}

static bool compare_arrays(difference *self, pl_value before, pl_value after) {
  pl_reader old = pl_read(before);
  size_t count = pl_count(after);
  self->size += ARRAY_SIZE;
  if (pl_count(before) > count) {
    self->size += RESIZE_SIZE;
    if (self->notes) pl_description_truncate(self->description, count);
  }
  for (pl_reader item = pl_read(after); pl_next(&item);) {
    if (!pl_next(&old))
      add(self, NULL, name_of(&item), item.value);
    else if (!compare_pair(self, NULL, old.value, &item, false) ||
             (self->notes && !compare_pair(self, NULL, old.value, &item, true)))
      return false;
  }
  return true;
}

/* Compares the fields that have the same names, in order. Those of `before` that it passes over go into
 * `skipped`, unless that is NULL. Both readers end up ahead of their first field that is left over. */
static bool compare_pairs(difference *self, pl_reader *before, pl_reader *after, pl_map *skipped) {
  pl_query *query = self->description->query;
  for (pl_reader field = *after; pl_next(&field) && pl_next(before); field = *after) {
    if (pl_key_is(before, field.key)) {
      *after = field;
      if (!compare_pair(self, &self->has_updated, before->value, after, !skipped)) return false;
    } else if (skipped &&
               !pl_map_add(query, &query->scratch, skipped, pl_name_key(before->key, before->key_length))) {
      return false;
    }
  }
  return true;
}

static int compare_entries(const void *context, const void *a, const void *b) {
  (void)context;
  return pl_compare_names(pl_entry_name(a), pl_entry_name(b), false);
}

/* Those that did not come back later were removed. MongoDB lists them by name. */
static bool add_skipped(difference *self, const pl_map *skipped) {
  pl_query *query = self->description->query;
  void **removed = pl_take(query, &query->scratch, (skipped->count + 1) * sizeof *removed);
  if (!removed) return false;
  size_t count = 0;
  for (pl_entry *entry = skipped->first; entry; entry = entry->next)
    if (!entry->data) removed[count++] = entry;
  if (!pl_merge_sort(query, removed, count, compare_entries, NULL)) return false;
  for (size_t i = 0; i < count; i++) add(self, &self->has_removed, pl_entry_name(removed[i]), PL_NO_VALUE);
  return true;
}

static bool compare_objects(difference *self, pl_value before, pl_value after) {
  pl_reader old = pl_read(before), field = pl_read(after);
  pl_map skipped = {0};
  self->size += PL_EMPTY_DOCUMENT_SIZE;
  if (!compare_pairs(self, &old, &field, &skipped)) return false;
  while (pl_next(&old)) add(self, &self->has_removed, name_of(&old), PL_NO_VALUE);
  while (pl_next(&field)) {
    pl_entry *moved = pl_map_find(&skipped, pl_name_key(field.key, field.key_length));
    if (moved) moved->data = moved;
    add(self, &self->has_inserted, name_of(&field), field.value);
  }
  if (!add_skipped(self, &skipped)) return false;
  old = pl_read(before), field = pl_read(after);
  return !self->notes || compare_pairs(self, &old, &field, NULL);
}

static bool compare(difference *self, pl_value before, pl_value after) {
  pl_query *query = self->description->query;
  pl_arena mark = query->scratch;
  bool ok =
      pl_work_on(query, before) && pl_descend(query) &&
      pl_ascend(query, (after.type == PL_ARRAY ? compare_arrays : compare_objects)(self, before, after));
  pl_arena_rewind(&query->scratch, mark);
  return ok;
}

bool pl_describe_difference(pl_description *self, pl_value before, pl_value after, pl_value *result) {
  size_t size;
  *result = PL_NO_VALUE;
  if (!measure(self, before, after, &size)) return false;
  return RECORD_SIZE + size >= after.size ||
         (compare(&(difference){.description = self, .notes = true}, before, after) &&
          pl_description_finish(self, false, result));
}
