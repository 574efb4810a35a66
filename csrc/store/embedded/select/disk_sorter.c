#include "store/embedded/select/disk_sorter.h"

#include <stdlib.h>

#include "query/sort/sort_key.h"
#include "store/embedded/index/key.h"
#include "store/embedded/sqlite/sql.h"

struct pl_db_disk_sorter {
  pl_sort_order order;
  sqlite3 *handle;
  sqlite3_stmt *insert, *select;
  pl_buffer key;
  int64_t count;
  bool finished;
};

static bool fail(const pl_db_disk_sorter *self, int code) {
  return pl_fail(self->order.query->error, PL_GENERAL_ERROR, "A sort failed in its temporary file: %s",
                 sqlite3_errstr(code));
}

static bool open_database(pl_db_disk_sorter *self) {
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  int code = sqlite3_open_v2("", &self->handle, flags, NULL); /* no name: SQLite deletes it by itself */
  if (code == SQLITE_OK)
    code = sqlite3_exec(self->handle,
                        "PRAGMA journal_mode = OFF; PRAGMA cache_size = -1024; BEGIN;"
                        "CREATE TABLE unsorted (key BLOB, body BLOB)",
                        NULL, NULL, NULL);
  if (code == SQLITE_OK)
    code = sqlite3_prepare_v2(self->handle, "INSERT INTO unsorted VALUES (?1, ?2)", -1, &self->insert, NULL);
  if (code == SQLITE_OK)
    code =
        sqlite3_prepare_v2(self->handle, "SELECT body FROM unsorted ORDER BY key", -1, &self->select, NULL);
  return code == SQLITE_OK || fail(self, code);
}

pl_db_disk_sorter *pl_db_disk_sorter_open(pl_query *query, pl_value sort) {
  pl_db_disk_sorter *self = calloc(1, sizeof *self);
  if (!self) return (void)pl_fail_memory(query->error), NULL;
  if (pl_sort_order_parse(query, sort, &self->order) && open_database(self)) return self;
  pl_db_disk_sorter_close(self);
  return NULL;
}

void pl_db_disk_sorter_close(pl_db_disk_sorter *self) {
  sqlite3_finalize(self->insert);
  sqlite3_finalize(self->select);
  sqlite3_close(self->handle);
  pl_buffer_free(&self->key);
  free(self);
}

bool pl_db_disk_sorter_add(pl_db_disk_sorter *self, pl_value document) {
  const pl_sort_order *order = &self->order;
  pl_value values[PL_MAX_SORT_FIELDS];
  if (!pl_sort_key(order, document, values)) return false;
  self->key.length = 0;
  for (size_t i = 0; i < order->count; i++)
    pl_db_add_key(&self->key, values[i], order->query->collator, order->descending[i]);
  pl_db_add_record_suffix(&self->key, ++self->count);
  if (self->key.failed) return pl_fail_memory(order->query->error);

  pl_sql_bind(self->insert, 1, self->key.data, self->key.length);
  pl_sql_bind(self->insert, 2, document.data, document.size);
  int code = sqlite3_step(self->insert);
  sqlite3_reset(self->insert);
  return code == SQLITE_DONE || fail(self, code);
}

bool pl_db_disk_sorter_next(pl_db_disk_sorter *self, pl_value *document) {
  int code = self->finished ? SQLITE_DONE : sqlite3_step(self->select);
  *document = (pl_value){0};
  self->finished = code != SQLITE_ROW;
  if (self->finished) return code == SQLITE_DONE || fail(self, code);
  const uint8_t *body = sqlite3_column_blob(self->select, 0);
  *document = (pl_value){body, (uint32_t)sqlite3_column_bytes(self->select, 0), PL_DOCUMENT};
  return body || fail(self, SQLITE_NOMEM);
}
