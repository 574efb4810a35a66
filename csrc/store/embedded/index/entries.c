#include "store/embedded/index/entries.h"

#include <stdio.h>

#include "store/embedded/index/key.h"
#include "store/embedded/index/record_keys.h"
#include "store/embedded/index/tallies.h"

static const pl_db_index *index_of(const pl_db_collection *collection, pl_db_key key) {
  const pl_db_index *index = &collection->indexes[collection->index_count - 1];
  while (index > collection->indexes && index->number != key.data[PL_DB_PREFIX_SIZE - 1]) index--;
  return index;
}

static void report_duplicate(const pl_db_index *index, pl_error *error) {
  char fields[sizeof error->field] = "";
  for (int i = 0; i < index->field_count; i++) {
    size_t length = strlen(fields);
    snprintf(fields + length, sizeof fields - length, "%s%s", i ? ", " : "", index->fields[i].path);
  }
  pl_set_duplicate_key(error, fields);
}

/* Adds the key for `record`, or deletes the key if `record` is 0. *done is false if that changed nothing. */
static bool set_entry(pl_sql *sql, const pl_db_collection *collection, pl_db_key key, int64_t record,
                      bool *done) {
  pl_sql_name name = record ? PL_SQL_INSERT_ENTRY : PL_SQL_DELETE_ENTRY;
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (!statement) return false;
  pl_sql_bind(statement, 1, key.data, key.size);
  if (record) sqlite3_bind_int64(statement, 2, record);
  if (!pl_sql_finish(sql, name, statement)) return false;
  *done = sqlite3_changes(sql->handle) > 0;
  return !*done || !*index_of(collection, key)->tallied || pl_db_tallies_adjust(sql, key, record ? 1 : -1);
}

/* Of the first `count` keys, deletes those that are not in `kept`. */
static bool delete_keys(pl_sql *sql, const pl_db_collection *collection, const pl_db_key_set *keys,
                        size_t count, const pl_db_key_set *kept) {
  for (size_t i = 0; i < count; i++) {
    pl_db_key key = pl_db_key_at(keys, i);
    if (!pl_db_key_set_has(kept, key) && !set_entry(sql, collection, key, 0, &(bool){0})) return false;
  }
  return true;
}

bool pl_db_entries_add(pl_sql *sql, const pl_db_collection *collection, pl_db_key key, int64_t record) {
  bool added;
  if (!set_entry(sql, collection, key, record, &added)) return false;
  if (!added) report_duplicate(index_of(collection, key), sql->error);
  return added;
}

/* Adds the new keys first, since one may be a duplicate; in that case it takes back those already added. */
static bool replace_keys(pl_sql *sql, const pl_db_collection *collection, int64_t record,
                         const pl_db_key_set *old, const pl_db_key_set *keys) {
  for (size_t i = 0; i < pl_db_key_count(keys); i++) {
    pl_db_key key = pl_db_key_at(keys, i);
    if (pl_db_key_set_has(old, key) || pl_db_entries_add(sql, collection, key, record)) continue;
    if (!sql->must_undo) delete_keys(sql, collection, keys, i, old);
    return false;
  }
  return delete_keys(sql, collection, old, pl_db_key_count(old), keys);
}

bool pl_db_entries_change(pl_db_operation *operation, pl_db_collection *collection,
                          const pl_db_change *change) {
  pl_sql *sql = pl_db_sql(operation);
  pl_db_key_set *old = &operation->connection->old_keys, *keys = &operation->connection->new_keys;
  bool keeps_id = change->old.type != PL_MISSING && change->replacement.type != PL_MISSING;
  pl_db_key_set_reset(old);
  pl_db_key_set_reset(keys);
  /* A replacement keeps its _id, so it skips index 0. */
  for (int i = keeps_id; i < collection->index_count; i++) {
    pl_db_index *index = &collection->indexes[i];
    if (!pl_db_tallies_start(sql, collection, index) ||
        !pl_db_add_index_keys(operation, collection, index, change->record, change->old, old) ||
        !pl_db_add_index_keys(operation, collection, index, change->record, change->replacement, keys))
      return false;
  }
  if (!pl_db_key_set_sort(old) || !pl_db_key_set_sort(keys)) return pl_fail_memory(sql->error);
  return pl_db_work(operation, PL_DB_WRITE_WORK * (int64_t)(pl_db_key_count(old) + pl_db_key_count(keys))) &&
         replace_keys(sql, collection, change->record, old, keys);
}

bool pl_db_entries_delete(pl_sql *sql, const pl_db_collection *collection, uint8_t first, uint8_t last) {
  static const pl_sql_name names[] = {PL_SQL_DELETE_ENTRIES, PL_SQL_DELETE_TALLIES};
  uint8_t from[PL_DB_PREFIX_SIZE], to[PL_DB_PREFIX_SIZE + 1] = {[PL_DB_PREFIX_SIZE] = PL_KEY_BEYOND};
  pl_db_prefix(collection->id, first, from);
  pl_db_prefix(collection->id, last, to);
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    sqlite3_stmt *statement = pl_sql_take(sql, names[i]);
    if (!statement) return false;
    pl_sql_bind(statement, 1, from, sizeof from);
    pl_sql_bind(statement, 2, to, sizeof to);
    if (!pl_sql_finish(sql, names[i], statement)) return false;
  }
  return true;
}
