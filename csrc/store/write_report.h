/* How far a batch of writes got. */
#ifndef PLUMAGE_STORE_WRITE_REPORT_H
#define PLUMAGE_STORE_WRITE_REPORT_H

#include "bson/writer.h"
#include "store/store.h"

/* An index is a write's place in the batch, from 0. */
struct pl_write_report {
  int64_t inserted, matched, modified, deleted;
  pl_rows upserts;  /* { index, _id } */
  pl_rows failures; /* { index, kind, code, field, message }, from a pl_error */
};

static inline void pl_report_clear(pl_write_report *report) {
  pl_buffer_free(&report->upserts.bytes);
  pl_buffer_free(&report->failures.bytes);
  *report = (pl_write_report){0};
}

static inline void pl_report_upsert(pl_write_report *report, int64_t index, pl_value id) {
  pl_buffer *out = &report->upserts.bytes;
  size_t start = pl_begin(out);
  pl_put_integer(out, "index", index);
  pl_put(out, "_id", id);
  pl_end(out, start);
  report->upserts.count++;
}

static inline void pl_report_failure(pl_write_report *report, int64_t index, const pl_error *error) {
  pl_buffer *out = &report->failures.bytes;
  size_t start = pl_begin(out);
  pl_put_integer(out, "index", index);
  pl_put_integer(out, "kind", error->kind);
  pl_put_integer(out, "code", error->code);
  pl_put_string(out, "field", error->field, strlen(error->field));
  pl_put_string(out, "message", error->message, strlen(error->message));
  pl_end(out, start);
  report->failures.count++;
}

/* One of the writes that bulk_write takes, unless it is an insert. */
static inline pl_write_request pl_bulk_request(pl_value write) {
  return (pl_write_request){.filter = pl_get(write, "filter"),
                            .update = pl_get(write, "update"),
                            .many = pl_is_true(pl_get(write, "many")),
                            .upsert = pl_is_true(pl_get(pl_get(write, "options"), "upsert"))};
}

#endif
