#include "store/embedded/embedded.h"

#include <stdlib.h>

#include "store/embedded/methods.h"

static const pl_store_methods methods = {
    .enter = pl_db_enter,
    .leave = pl_db_leave,
    .writes_alone = true,
    .commit_shared = pl_db_commit_shared,
    .read = pl_db_read,
    .count = pl_db_count,
    .estimate_count = pl_db_estimate_count,
    .distinct = pl_db_distinct,
    .explain = pl_db_explain,
    .insert = pl_db_insert,
    .bulk_write = pl_db_bulk_write,
    .write = pl_db_write,
    .find_and_modify = pl_db_find_and_modify,
    .create_index = pl_db_create_index,
    .list_indexes = pl_db_list_indexes,
    .drop_index = pl_db_drop_index,
    .drop = pl_db_drop,
    .rename = pl_db_rename,
    .list_collections = pl_db_list_collections,
    .drop_database = pl_db_drop_database,
    .read_changes = pl_db_read_changes,
    .backup = pl_db_backup,
    .open_cursor = pl_db_open_cursor,
    .fetch = pl_db_fetch,
    .start_session = pl_db_start_session,
    .begin = pl_db_begin,
    .commit = pl_db_commit,
    .abort = pl_db_abort,
};

static void destroy(void *object) {
  pl_db_store *store = object;
  pl_db_pool_close(store->pool);
  free(store);
}

pl_store *pl_embedded_open(const pl_embedded_options *options, pl_error *error) {
  /* The database has its file's name, without the folder and the extension. */
  const char *path = options->path ? options->path : "memory", *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
  size_t length = dot && dot != name ? (size_t)(dot - name) : strlen(name);
  pl_db_store *store = calloc(1, sizeof *store + length + 1);
  if (!store) return (void)pl_fail_memory(error), NULL;
  store->base.name = memcpy(store + 1, name, length);
  store->pool = pl_db_pool_open(options, error);
  if (!store->pool) return free(store), NULL;
  pl_shared_init(&store->base.shared, destroy);
  store->base.methods = &methods;
  atomic_init(&store->base.collators, NULL);
  atomic_init(&store->expiry_checked_at, 0);
  atomic_init(&store->expiry_asked_for_icu, false);
  return &store->base;
}

void pl_embedded_keep_snapshots(pl_store *store, bool keeps) {
  pl_db_store *self = (pl_db_store *)store;
  pl_assert(self->pool->options.path);
  self->keeps_snapshots = keeps;
  if (!keeps) pl_db_pool_end_snapshots(self->pool);
}

void pl_embedded_keep_expired(pl_store *store) {
  ((pl_db_store *)store)->keeps_expired = true;
}
