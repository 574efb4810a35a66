#include "store/embedded/index/record_keys.h"

#include "bson/reader.h"
#include "store/embedded/index/key.h"
#include "store/embedded/index/key_limit.h"
#include "store/embedded/index/term_keys.h"

enum { PARALLEL_ARRAYS_CODE = 171 };

typedef struct {
  pl_db_operation *operation;
  const pl_db_index *index;
  uint8_t prefix[PL_DB_PREFIX_SIZE];
  int64_t record;
  pl_db_key_set *keys;
  uint32_t multikey;
} generator;

/* How far one field's path has been followed. */
typedef struct {
  const char *rest; /* NULL at its end */
  pl_value value;
} progress;

static bool names_an_item(pl_value array, const char *path) {
  size_t length = strcspn(path, ".");
  return *path >= '0' && *path <= '9' && pl_find(array, path, length).type != PL_MISSING;
}

/* Follows the path from `start`. Returns true if it stopped at an array whose items must each be visited, and
 * false if it reached its end. */
static bool advance(generator *self, int field, progress *at, pl_value start) {
  at->value = start.type == PL_DOCUMENT ? start : (pl_value){0};
  while (at->rest) {
    bool by_position = at->value.type == PL_ARRAY;
    size_t length = strcspn(at->rest, ".");
    at->value = pl_find(at->value, at->rest, length);
    at->rest = at->rest[length] ? at->rest + length + 1 : NULL;
    if (at->value.type != PL_ARRAY && at->value.type != PL_UNDEFINED) continue;
    self->multikey |= UINT32_C(1) << field;
    if (at->value.type == PL_ARRAY && (at->rest ? !names_an_item(at->value, at->rest) : !by_position))
      return true;
  }
  return false;
}

static bool add_key(generator *self, const progress *fields, int count) {
  const pl_db_index *index = self->index;
  pl_buffer *out = &self->keys->bytes;
  size_t start = out->length;
  bool has_value = false;
  for (int i = 0; i < count; i++) has_value |= fields[i].value.type != PL_MISSING;
  if (index->sparse && !has_value) return true;

  pl_buffer_add(out, self->prefix, sizeof self->prefix);
  for (int i = 0; i < count; i++)
    pl_db_add_key(out, fields[i].value, index->collator, index->fields[i].descending);
  if (!index->unique) pl_db_add_record_suffix(out, self->record);
  pl_db_key_set_end_key(self->keys);
  return pl_db_check_key_bytes(self->operation, self->keys) &&
         pl_db_work(self->operation,
                    PL_DB_KEY_WORK + (int64_t)((out->length - start) / PL_DB_BYTES_PER_WORK));
}

static bool refuse_parallel_arrays(const generator *self, int field) {
  pl_error *error = self->operation->query.error;
  pl_set_error(error, PL_BAD_REQUEST,
               "An index cannot hold parallel arrays: '%s' and an earlier field both have one",
               self->index->fields[field].path);
  error->code = PARALLEL_ARRAYS_CODE;
  return false;
}

/* Continues the paths whose bits are set in `waiting` into `item`, and adds a key for each combination found.
 * Each recursive call consumes a part of a path, which bounds the depth. */
static bool generate(generator *self, const progress *before, uint32_t waiting, pl_value item) {
  progress fields[PL_DB_MAX_INDEX_FIELDS];
  pl_value array = {0};
  uint32_t at_array = 0;
  int count = self->index->field_count;
  for (int i = 0; i < count; i++) {
    fields[i] = before[i];
    if (!(waiting >> i & 1)) continue;
    if (!fields[i].rest) {
      fields[i].value = item;
    } else if (advance(self, i, &fields[i], item)) {
      if (at_array && array.data != fields[i].value.data) return refuse_parallel_arrays(self, i);
      array = fields[i].value;
      at_array |= UINT32_C(1) << i;
    }
  }
  if (!at_array) return add_key(self, fields, count);
  if (pl_is_empty(array)) return generate(self, fields, at_array, (pl_value){.type = PL_UNDEFINED});
  for (pl_reader next = pl_read(array); pl_next(&next);)
    if (!generate(self, fields, at_array, next.value)) return false;
  return true;
}

/* Whether a partial index includes the document. */
static bool is_covered(pl_db_operation *operation, pl_db_index *index, pl_value document, bool *covered) {
  index->query.error = operation->query.error;
  if (pl_matcher_test(index->matcher, document, covered)) return true;
  pl_db_index_close(index);
  return false;
}

bool pl_db_add_index_keys(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index,
                          int64_t record, pl_value document, pl_db_key_set *keys) {
  bool covered = document.type != PL_MISSING;
  if (covered && index->matcher && !is_covered(operation, index, document, &covered)) return false;
  if (!covered) return true;
  if (pl_db_is_text_index(index))
    return pl_db_add_term_keys(operation, collection, index, record, document, keys);

  generator self = {operation, index, {0}, record, keys, pl_load32(index->multikey)};
  pl_db_prefix(collection->id, index->number, self.prefix);
  progress start[PL_DB_MAX_INDEX_FIELDS];
  for (int i = 0; i < index->field_count; i++) start[i] = (progress){index->fields[i].path, {0}};
  if (!generate(&self, start, UINT32_MAX, document)) return false;
  if (self.multikey != pl_load32(index->multikey)) {
    pl_store32(index->multikey, self.multikey);
    collection->changed = true;
  }
  return true;
}
