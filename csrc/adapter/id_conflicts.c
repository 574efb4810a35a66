#include "adapter/id_conflicts.h"

#include <ctype.h>
#include <stdlib.h>

#include "adapter/ids.h"
#include "base/assert.h"
#include "base/number.h"
#include "bson/object_id.h"
#include "bson/writer.h"
#include "query/value/compare.h"

/* Bytes of ids in one command, well inside the limit on a document. */
enum { BATCH_BYTES = 1024 * 1024 };

/* The id of a new record, as it was given. */
typedef struct {
  pl_value id, twin; /* the twin's bytes are in `storage`, which moves when these are sorted */
  pl_id_storage storage;
  size_t position;
} new_id;

typedef struct {
  pl_operation *operation;
  pl_value records;  /* one, or a list */
  bool are_inserted; /* the records are in the store already, so their own ids are no conflict */
  size_t free_count; /* how many records come before the first conflict */
  const char *field; /* of that conflict, or NULL */
} search;

/* The value by which ids are compared, so that 1 and "1" are equal: the twin if there is one, else the id. */
static pl_value key_of(const new_id *self) {
  return self->twin.type ? (pl_value){self->storage, self->twin.size, self->twin.type} : self->id;
}

static int compare_keys(const void *a, const void *b) {
  return pl_compare(key_of(a), key_of(b), NULL);
}

static int compare_keys_and_positions(const void *a, const void *b) {
  int order = compare_keys(a, b);
  return order ? order : ((const new_id *)a)->position < ((const new_id *)b)->position ? -1 : 1;
}

static void set_id(new_id *self, const pl_arguments *given, pl_value id, size_t position) {
  *self = (new_id){.id = id, .position = position};
  self->twin = pl_id_twin(given, id, self->storage);
}

static void note_conflict(search *self, const char *field, size_t position) {
  if (position >= self->free_count) return;
  self->free_count = position;
  self->field = field;
}

static pl_value text_value(const char *text, size_t length, uint8_t *storage) {
  pl_store32(storage, (uint32_t)length + 1);
  memcpy(storage + 4, text, length + 1);
  return (pl_value){storage, (uint32_t)length + 5, PL_STRING};
}

/* Adds each value that the id could be stored as. The value that this record stores is left out for _id,
 * whose unique index catches it, and after the insert, when it would find the record itself. */
static void put_spellings(const search *self, const char *field, const new_id *new, pl_buffer *out,
                          size_t *count) {
  const pl_arguments *given = &self->operation->given;
  pl_value key = key_of(new), spellings[4] = {key, new->twin.type ? new->id : (pl_value){0}};
  char text[PL_NUMBER_SIZE];
  uint8_t lower[PL_NUMBER_SIZE + 4], upper[PL_NUMBER_SIZE + 4];
  int64_t integer;
  if (key.type == PL_OBJECT_ID && given->objectify) {
    pl_object_id_format(key.data, text);
    spellings[2] = text_value(text, PL_OBJECT_ID_HEX_LENGTH, lower);
    for (char *digit = text; *digit; digit++) *digit = (char)toupper(*digit);
    spellings[3] = text_value(text, PL_OBJECT_ID_HEX_LENGTH, upper);
  } else if (!new->twin.type && pl_to_integer(key, &integer)) {
    spellings[2] = text_value(text, pl_format_integer(integer, text), lower);
  }
  pl_id_storage storage;
  pl_value own = pl_id_to_store(given, field, new->id, storage);
  bool skips_own = self->are_inserted || strcmp(field, "_id") == 0;
  for (size_t i = 0; i < 4; i++)
    if (spellings[i].type && !(skips_own && pl_identical(spellings[i], own)))
      pl_put_item(out, (*count)++, spellings[i]);
}

/* The call's collation and hint are meant for its own filter. */
static bool read_ids(pl_operation *operation, const char *field, pl_value filter, pl_rows *out) {
  pl_buffer projection = {0};
  pl_begin(&projection);
  pl_put_integer(&projection, field, 1);
  pl_end(&projection, 0);
  pl_read_request request = {.filter = filter, .projection = pl_written(&projection, 0)};
  pl_value options = operation->call.options;
  operation->call.options = (pl_value){0};
  bool ok = filter.type && request.projection.type
                ? pl_methods(operation)->read(&operation->call, &request, out)
                : pl_fail_memory(&operation->error);
  operation->call.options = options;
  pl_buffer_free(&projection);
  return ok && (!out->bytes.failed || pl_fail_memory(&operation->error));
}

/* `ids` are sorted, and no two have one key. */
static bool search_store(search *self, const char *field, const new_id *ids, size_t id_count) {
  pl_buffer filter = {0};
  pl_rows found = {0};
  bool ok = true;
  for (size_t next = 0; ok && next < id_count; filter.length = 0) {
    pl_begin(&filter);
    size_t condition = pl_begin_field(&filter, PL_DOCUMENT, field);
    size_t list = pl_begin_field(&filter, PL_ARRAY, "$in"), count = 0;
    while (next < id_count && filter.length < BATCH_BYTES)
      put_spellings(self, field, &ids[next++], &filter, &count);
    pl_end(&filter, list);
    pl_end(&filter, condition);
    pl_end(&filter, 0);
    ok = count == 0 || read_ids(self->operation, field, pl_written(&filter, 0), &found);
  }
  for (pl_value row = {0}; ok && pl_rows_next(&found, &row);) {
    new_id stored;
    set_id(&stored, &self->operation->given, pl_get(row, field), 0);
    const new_id *match = bsearch(&stored, ids, id_count, sizeof *ids, compare_keys);
    if (match) note_conflict(self, field, match->position);
  }
  pl_buffer_free(&filter);
  pl_buffer_free(&found.bytes);
  return ok;
}

static bool search_field(search *self, const char *field) {
  new_id *ids = calloc(self->free_count + 1, sizeof *ids);
  if (!ids) return pl_fail_memory(&self->operation->error);
  size_t count = 0, distinct = 0;
  pl_reader item = pl_read(self->records);
  for (size_t position = 0; position < self->free_count; position++) {
    pl_value id =
        pl_get(self->records.type == PL_ARRAY && pl_next(&item) ? item.value : self->records, field);
    if (id.type != PL_MISSING && id.type != PL_NULL && id.type != PL_REGEX && !pl_is_container(id))
      set_id(&ids[count++], &self->operation->given, id, position);
  }
  qsort(ids, count, sizeof *ids, compare_keys_and_positions);
  for (size_t i = 0; i < count; i++) {
    if (distinct > 0 && compare_keys(&ids[distinct - 1], &ids[i]) == 0)
      note_conflict(self, field, ids[i].position);
    else
      ids[distinct++] = ids[i];
  }
  bool ok = search_store(self, field, ids, distinct);
  free(ids);
  return ok;
}

static bool search_ids(search *self) {
  const pl_arguments *given = &self->operation->given;
  return search_field(self, "_id") && (!pl_has_custom_id(given) || search_field(self, given->id_field));
}

bool pl_find_taken_id(pl_operation *operation, pl_value record, const char **field) {
  search self = {.operation = operation, .records = record, .free_count = 1};
  bool ok = search_ids(&self);
  *field = self.field;
  return ok;
}

/* A view of the first `count` rows. */
static pl_rows first_rows(const pl_rows *rows, size_t count) {
  pl_assert(count <= rows->count);
  pl_rows first = {.bytes = rows->bytes, .count = count};
  for (first.bytes.length = 0; count > 0; count--)
    first.bytes.length += pl_load32(rows->bytes.data + first.bytes.length);
  return first;
}

static bool remove_inserted(pl_operation *operation, const pl_rows *inserted, size_t from) {
  size_t position = 0;
  for (pl_value row = {0}; pl_rows_next(inserted, &row);) {
    if (position++ < from) continue;
    pl_write_request request = {0};
    pl_buffer *filter = pl_slot_begin(operation, PL_SLOT_STEP_FILTER);
    pl_begin(filter);
    pl_put(filter, "_id", pl_get(row, "_id"));
    if (!pl_slot_end(operation, PL_SLOT_STEP_FILTER, &request.filter) ||
        !pl_methods(operation)->write(&operation->call, &request, &operation->written))
      return false;
  }
  return true;
}

/* Two writers may insert twins at once, both having found the id free. So each searches again after its
 * insert: at least one then sees the other's record, and removes its own. */
static bool undo_if_raced(search *self, const pl_rows *inserted) {
  pl_operation *operation = self->operation;
  if (pl_methods(operation)->writes_alone || pl_in_transaction(&operation->call)) return true;
  self->are_inserted = true;
  return search_ids(self) && remove_inserted(operation, inserted, self->free_count);
}

bool pl_insert_unless_taken(pl_operation *operation) {
  search self = {
      .operation = operation, .records = operation->given.data, .free_count = operation->documents.count};
  if (!search_ids(&self)) return false;
  pl_rows free_records = first_rows(&operation->documents, self.free_count);
  if (free_records.count > 0 && !(pl_methods(operation)->insert(&operation->call, &free_records) &&
                                  undo_if_raced(&self, &free_records)))
    return false;
  if (self.field) pl_set_duplicate_key(&operation->error, self.field);
  return !self.field;
}
