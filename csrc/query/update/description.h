/* What an update did to a record, as the updateDescription of MongoDB's change events tells it. */
#ifndef PLUMAGE_QUERY_UPDATE_DESCRIPTION_H
#define PLUMAGE_QUERY_UPDATE_DESCRIPTION_H

#include "query/path/dotted.h"

typedef struct {
  pl_query *query;
  pl_buffer path;      /* the dotted path of the field in hand, with a dot in front */
  pl_buffer updated;   /* fields of a document */
  pl_buffer removed;   /* paths, each ending in a NUL */
  pl_buffer truncated; /* items of an array */
  size_t updated_count, removed_count, truncated_count;
  pl_buffer out;
} pl_description;

/* The query frees it. NULL on failure. */
pl_description *pl_description_new(pl_query *query);
void pl_description_reset(pl_description *self);

/* Goes into a field or an item. Pass the result to pl_description_leave. */
size_t pl_description_enter(pl_description *self, pl_path name);

static inline void pl_description_leave(pl_description *self, size_t mark) {
  self->path.length = mark;
}

/* Notes the new value of the field in hand. A missing one means that it was removed. */
void pl_description_note(pl_description *self, pl_value value);

/* The same for the field or item `name` within the one in hand. */
void pl_description_note_at(pl_description *self, pl_path name, pl_value value);

/* Notes each item of the array in hand, from the index `first`. */
void pl_description_note_items(pl_description *self, pl_value array, size_t first);

typedef struct {
  size_t length, count;
} pl_description_mark;

static inline pl_description_mark pl_description_here(const pl_description *self) {
  return (pl_description_mark){self->updated.length, self->updated_count};
}

/* If several new values were noted since the mark, notes `value` for the field in hand instead. */
void pl_description_combine(pl_description *self, pl_description_mark mark, pl_value value);

/* Notes that the array in hand was cut to this many items. */
void pl_description_truncate(pl_description *self, size_t count);

/* Gives the updateDescription, which is valid until the reset. MongoDB runs operators in the order of their
 * fields' names, so their removed fields need `sorted`. */
bool pl_description_finish(pl_description *self, bool sorted, pl_value *result);

/* Describes an update by pipeline from the two documents alone. *result is missing if MongoDB reports the
 * update as a replacement, which it does when that is no larger than the difference. */
bool pl_describe_difference(pl_description *self, pl_value before, pl_value after, pl_value *result);

/* The order in which MongoDB applies operators to fields: by name or, with `by_index`, indexes by number. */
int pl_compare_names(pl_path left, pl_path right, bool by_index);

#endif
