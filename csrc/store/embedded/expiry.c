#include "store/embedded/expiry.h"

#include "base/stack.h"
#include "bson/writer.h"
#include "os/clock.h"
#include "store/embedded/select/selection.h"

enum { INTERVAL_MS = 1000 };

/* Other writers wait meanwhile, so a large backlog goes in several turns. */
#define LONGEST_TURN_SECONDS 1.0

static bool is_due(pl_db_store *store) {
  unsigned checked_at = atomic_load_explicit(&store->expiry_checked_at, memory_order_relaxed);
  return !checked_at || pl_coarse_clock_ms() - checked_at >= INTERVAL_MS;
}

/* Makes it due after the usual time or, with `soon`, a tenth of that. */
static void postpone(pl_db_store *store, bool soon) {
  atomic_store(&store->expiry_checked_at, pl_coarse_clock_ms() - (soon ? INTERVAL_MS * 9 / 10 : 0));
}

typedef struct {
  pl_call call;     /* on the collection in hand */
  pl_buffer search; /* { filter, options } for the expired records of the index in hand */
  bool deletes, found;
  double deadline;
} sweep;

/* The hint keeps to the records that a partial index has. An array expires with its earliest date. */
static void write_search(pl_buffer *out, const pl_db_index *index) {
  out->length = 0;
  size_t start = pl_begin(out), filter = pl_begin_field(out, PL_DOCUMENT, "filter");
  size_t field = pl_begin_field(out, PL_DOCUMENT, index->fields[0].path);
  pl_put_key(out, PL_DATE, "$lte", strlen("$lte"));
  pl_add_int64(out, (uint64_t)(pl_wall_clock_ms() - pl_integer(index->expire_after) * 1000));
  pl_end(out, field);
  pl_end(out, filter);
  size_t options = pl_begin_field(out, PL_DOCUMENT, "options");
  pl_put(out, "hint", index->name);
  pl_end(out, options);
  pl_end(out, start);
}

static bool find_one(sweep *self, pl_value filter) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, &self->call)) return false;
  pl_source_request find = {.collection = operation.collection, .filter = filter, .limit = 1};
  pl_db_selection selection;
  pl_value record;
  bool ok = pl_db_selection_open(&selection, &operation, &find, operation.hint) &&
            pl_db_selection_next(&selection, &record);
  self->found |= ok && record.type;
  pl_db_selection_close(&selection);
  pl_db_operation_close(&operation);
  return ok;
}

static bool delete_each(sweep *self, pl_value filter) {
  pl_write_result result = {0};
  do {
    if (!pl_db_write(&self->call, &(pl_write_request){.filter = filter}, &result)) return false;
  } while (result.matched && pl_steady_clock() < self->deadline);
  return true;
}

static bool visit_collection(sweep *self) {
  pl_db_connection *connection = self->call.connection;
  const pl_db_collection *collection =
      pl_db_catalog_find(&connection->catalog, &connection->sql, self->call.collection);
  for (int i = 0; collection && i < collection->index_count && !self->found; i++) {
    const pl_db_index *index = &collection->indexes[i];
    if (index->expire_after.type != PL_INT32) continue;
    write_search(&self->search, index);
    if (self->search.failed) return pl_fail_memory(self->call.error);
    pl_value search = pl_written(&self->search, 0), filter = pl_get(search, "filter");
    self->call.options = pl_get(search, "options");
    if (!(self->deletes ? delete_each : find_one)(self, filter)) return false;
  }
  return collection != NULL;
}

static bool visit_collections(void *data) {
  sweep *self = data;
  pl_sql *sql = &((pl_db_connection *)self->call.connection)->sql;
  bool ok, is_format_2;
  if (!pl_db_has_format_2(sql, &is_format_2)) return false;
  if (!is_format_2) return true;
  sqlite3_stmt *names = pl_sql_take(sql, PL_SQL_LIST_EXPIRING);
  if (!names) return false;
  int code;
  for (ok = true; ok && !self->found && (code = sqlite3_step(names)) != SQLITE_DONE;) {
    self->call.collection = code == SQLITE_ROW ? (const char *)sqlite3_column_text(names, 0) : NULL;
    ok = self->call.collection ? visit_collection(self)
                               : pl_sql_fail(sql, code == SQLITE_ROW ? SQLITE_NOMEM : code);
  }
  pl_sql_give_back(sql, PL_SQL_LIST_EXPIRING, names);
  pl_buffer_free(&self->search);
  return ok;
}

static bool is_nothing_expired(const pl_call *call, pl_db_connection *connection) {
  sweep self = {
      .call = {
          .store = call->store, .in_place = call->in_place, .connection = connection, .error = call->error}};
  return visit_collections(&self) && !self.found;
}

/* The lock is taken as if in place, so that it is not waited for. */
static bool delete_expired(pl_store *store, pl_error *error) {
  sweep self = {.call = {.store = store, .access = PL_ACCESS_WRITE, .in_place = true, .error = error},
                .deletes = true,
                .deadline = pl_steady_clock() + LONGEST_TURN_SECONDS};
  pl_db_connection *connection = self.call.connection = pl_db_acquire(&self.call, true);
  if (!connection) return false;
  self.call.in_place = connection->sql.in_place = false;
  bool ok =
      pl_stack_is_small() ? pl_run_on_large_stack(visit_collections, &self, error) : visit_collections(&self);
  return pl_db_leave(&self.call, ok) && ok;
}

pl_db_connection *pl_db_acquire_unexpired(pl_call *call, bool writes) {
  pl_db_store *store = (pl_db_store *)call->store;
  pl_db_connection *connection = pl_db_acquire(call, writes);
  if (!connection || !is_due(store) || store->keeps_expired) return connection;
  if (is_nothing_expired(call, connection)) return postpone(store, false), connection;
  pl_db_give_back(call, connection);
  if (call->in_place) return pl_set_error(call->error, PL_WOULD_WAIT, "Records have expired"), NULL;

  bool ok = delete_expired(call->store, call->error);
  /* A collated index needs ICU, which is loaded when a call fails for lack of it. The call is then repeated.
   */
  if (!ok && call->error->kind == PL_NEEDS_COLLATION && !atomic_exchange(&store->expiry_asked_for_icu, true))
    return NULL;
  postpone(store, !ok && call->error->kind == PL_WOULD_WAIT);
  return pl_db_acquire(call, writes);
}
