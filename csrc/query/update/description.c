#include "query/update/description.h"

#include "query/sort/merge_sort.h"
#include "query/update/change.h"

static void for_each_buffer(pl_description *self, void (*action)(pl_buffer *)) {
  pl_buffer *buffers[] = {&self->path, &self->updated, &self->removed, &self->truncated, &self->out};
  for (size_t i = 0; i < PL_LENGTH(buffers); i++) action(buffers[i]);
}

static void release(void *self) {
  for_each_buffer(self, pl_buffer_free);
}

pl_description *pl_description_new(pl_query *query) {
  pl_description *self = pl_new(query, sizeof *self);
  if (!self || !pl_defer(query, release, self)) return NULL;
  self->query = query;
  return self;
}

void pl_description_reset(pl_description *self) {
  for_each_buffer(self, pl_buffer_reset);
  self->updated_count = self->removed_count = self->truncated_count = 0;
}

size_t pl_description_enter(pl_description *self, pl_path name) {
  size_t mark = self->path.length;
  pl_buffer_add_byte(&self->path, '.');
  pl_buffer_add(&self->path, name.text, name.length);
  return mark;
}

static pl_path current_path(const pl_description *self) {
  if (self->path.failed || !self->path.data) return pl_path_of("");
  return (pl_path){(const char *)self->path.data + 1, self->path.length - 1};
}

/* Long paths over many fields could make a description far larger than its record. */
static bool is_too_large(const pl_description *self) {
  return self->updated.length + self->removed.length + self->truncated.length > PL_MAX_VALUE_SIZE;
}

void pl_description_note(pl_description *self, pl_value value) {
  pl_path path = current_path(self);
  if (is_too_large(self)) return;
  if (value.type) {
    pl_put_key(&self->updated, value.type, path.text, path.length);
    pl_buffer_add(&self->updated, value.data, value.size);
    self->updated_count++;
  } else {
    pl_buffer_add(&self->removed, path.text, path.length);
    pl_buffer_add_byte(&self->removed, 0);
    self->removed_count++;
  }
}

void pl_description_note_at(pl_description *self, pl_path name, pl_value value) {
  size_t mark = pl_description_enter(self, name);
  pl_description_note(self, value);
  pl_description_leave(self, mark);
}

void pl_description_note_items(pl_description *self, pl_value array, size_t first) {
  size_t index = 0;
  for (pl_reader item = pl_read(array); pl_next(&item);)
    if (index++ >= first) pl_description_note_at(self, (pl_path){item.key, item.key_length}, item.value);
}

bool pl_only_appended(const pl_change *change, pl_value before, pl_value after) {
  if (strcmp(change->op->name, "$push") != 0 || change->sort.type) return false;
  size_t count = pl_count(before);
  return count > 0 && change->position > (int64_t)count &&
         pl_count(after) == count + pl_count(change->operand);
}

void pl_description_combine(pl_description *self, pl_description_mark mark, pl_value value) {
  if (self->updated_count <= mark.count + 1) return;
  self->updated.length = mark.length;
  self->updated_count = mark.count;
  pl_description_note(self, value);
}

void pl_description_truncate(pl_description *self, size_t count) {
  pl_path path = current_path(self);
  if (is_too_large(self)) return;
  size_t start = pl_begin_item(&self->truncated, PL_DOCUMENT, self->truncated_count++);
  pl_put_string(&self->truncated, "field", path.text, path.length);
  pl_put_integer(&self->truncated, "newSize", (int64_t)count);
  pl_end(&self->truncated, start);
}

int pl_compare_names(pl_path left, pl_path right, bool by_index) {
  int lengths = (left.length > right.length) - (left.length < right.length);
  if (lengths && by_index && pl_part_is_index(left) && pl_part_is_index(right)) return lengths;
  int order = memcmp(left.text, right.text, left.length < right.length ? left.length : right.length);
  return order ? order : lengths;
}

/* An object's own fields come before those inside them. Otherwise the order is by name, or by index. */
static int compare_paths(const void *context, const void *a, const void *b) {
  (void)context;
  for (pl_path left = pl_path_of(a), right = pl_path_of(b); left.text && right.text;) {
    pl_path x = pl_path_shift(&left), y = pl_path_shift(&right);
    if (!left.text != !right.text) return left.text ? 1 : -1;
    int order = pl_compare_names(x, y, true);
    if (order) return order;
  }
  return 0;
}

static bool put_removed(pl_description *self, bool sorted) {
  pl_query *query = self->query;
  void **paths = pl_take(query, &query->scratch, (self->removed_count + 1) * sizeof *paths);
  if (!paths) return false;
  for (size_t i = 0, at = 0; i < self->removed_count; at += strlen(paths[i++]) + 1)
    paths[i] = self->removed.data + at;
  if (sorted && !pl_merge_sort(query, paths, self->removed_count, compare_paths, NULL)) return false;
  size_t start = pl_begin_field(&self->out, PL_ARRAY, "removedFields");
  for (size_t i = 0; i < self->removed_count; i++) {
    pl_put_index(&self->out, PL_STRING, i);
    pl_add_string(&self->out, paths[i], strlen(paths[i]));
  }
  pl_end(&self->out, start);
  return true;
}

static void put_container(pl_buffer *out, pl_type type, const char *key, const pl_buffer *fields) {
  size_t start = pl_begin_field(out, type, key);
  pl_buffer_add(out, fields->data, fields->length);
  pl_end(out, start);
}

bool pl_description_finish(pl_description *self, bool sorted, pl_value *result) {
  if (self->path.failed || self->updated.failed || self->removed.failed || self->truncated.failed)
    return pl_fail_memory(self->query->error);
  pl_arena mark = self->query->scratch;
  size_t start = pl_begin(&self->out);
  put_container(&self->out, PL_DOCUMENT, "updatedFields", &self->updated);
  if (!put_removed(self, sorted)) return false;
  pl_arena_rewind(&self->query->scratch, mark);
  put_container(&self->out, PL_ARRAY, "truncatedArrays", &self->truncated);
  pl_end(&self->out, start);
  *result = pl_written(&self->out, start);
  return pl_check_buffer(self->query, &self->out, PL_MAX_VALUE_SIZE);
}
