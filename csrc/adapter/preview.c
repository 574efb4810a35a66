/* What a patch would make of a record, worked out in memory by the query engine for either store. */
#include "adapter/checked_patch.h"
#include "bson/writer.h"
#include "query/update.h"

/* A write far beyond a list's end would fill it with nulls, so growth is limited: a record may reach GROWTH
 * times its size, and the records of one call share SPARE_BYTES beyond that. */
enum { GROWTH = 8, SPARE_BYTES = 1024 * 1024, CHECKS_IN_PLACE = 4 };

typedef struct {
  pl_operation *operation;
  pl_query query;
  pl_update *update;
  size_t spare_bytes, most_bytes;
  int checks;
  bool too_large;
} previewer;

static bool keep_going(void *owner, pl_error *error) {
  previewer *self = owner;
  self->too_large = self->query.stack.length > self->most_bytes;
  if (self->too_large) return false;
  return !self->operation->call.in_place || ++self->checks < CHECKS_IN_PLACE ||
         pl_fail(error, PL_WOULD_WAIT, "A long update");
}

/* Writes the _id and the fields in `names`, or the whole record if `names` is missing. */
static void put_record(pl_buffer *out, pl_value record, pl_value names) {
  size_t start = pl_begin(out);
  names.type ? pl_put(out, "_id", pl_get(record, "_id")) : pl_put_fields(out, record);
  for (pl_reader name = pl_read(names); pl_next(&name);)
    pl_put(out, pl_string(name.value), pl_get(record, pl_string(name.value)));
  pl_end(out, start);
}

static void add_row(pl_operation *operation, pl_value before, pl_value after) {
  pl_buffer *out = &operation->rows.bytes;
  pl_value names = before.type ? pl_get(operation->given.check, "fields") : (pl_value){0};
  size_t start = pl_begin(out);
  if (after.type) {
    if (before.type) {
      pl_put_key(out, PL_DOCUMENT, "before", strlen("before"));
      put_record(out, before, names);
    }
    pl_put_key(out, PL_DOCUMENT, "after", strlen("after"));
    put_record(out, after, names);

    /* The record also goes as binary, since decoding it to Lua and back would lose its key order and its
     * types. */
    pl_put_key(out, PL_BINARY, "bytes", strlen("bytes"));
    size_t size_at = out->length;
    pl_add_int32(out, 0);
    pl_buffer_add_byte(out, 0);
    size_t bytes_at = out->length;
    put_record(out, before.type ? before : after, names);
    if (!out->failed) pl_store32(out->data + size_at, (uint32_t)(out->length - bytes_at));
  }
  pl_end(out, start);
  operation->rows.count++;
}

static bool add_preview(previewer *self, pl_value before) {
  const pl_operation_plan *plan = &self->operation->plan;
  size_t own_bytes =
      (size_t)GROWTH * (before.type ? before.size : plan->filter.size) + (size_t)2 * plan->update.size;
  self->most_bytes = own_bytes + self->spare_bytes;
  pl_value after = {0};
  bool modified;
  bool ok = before.type ? pl_update_apply(self->update, before, &after, &modified)
                        : pl_update_upsert(self->update, &after);
  if (!ok && !self->too_large) return false;
  self->too_large = !ok || after.size > self->most_bytes;
  if (!self->too_large && after.size > own_bytes) self->spare_bytes -= after.size - own_bytes;
  add_row(self->operation, before, self->too_large ? (pl_value){0} : after);
  return true;
}

bool pl_add_previews(pl_operation *operation, const pl_rows *records) {
  pl_value options = operation->call.options;
  pl_collator *collator;
  if (!pl_collator_open(operation->call.store->collators, pl_get(options, "collation"), &collator,
                        &operation->error))
    return false;
  previewer self = {.operation = operation, .spare_bytes = SPARE_BYTES, .most_bytes = SIZE_MAX};
  self.query =
      (pl_query){.collator = collator, .error = &operation->error, .keep_going = keep_going, .owner = &self};
  self.update = pl_update_compile(&self.query, operation->plan.update, operation->plan.filter,
                                  pl_get(options, "arrayFilters"));
  bool ok = self.update && (records || add_preview(&self, (pl_value){0}));
  for (pl_value record = {0}; ok && records && !self.too_large && pl_rows_next(records, &record);)
    ok = add_preview(&self, record);
  pl_query_close(&self.query);
  if (collator) collator->close(collator);
  return ok;
}
