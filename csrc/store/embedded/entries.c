#include "store/embedded/entries.h"

#include <stdio.h>

#include "bson/object_id.h"
#include "store/embedded/index_keys.h"
#include "store/embedded/key.h"
#include "store/embedded/scan.h"
#include "store/embedded/tallies.h"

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

/* Adds the key for `record`, or deletes it if that is 0. *done is false if it was so already. */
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

/* Only a unique index can already hold one of the new keys. */
static bool replace_keys(pl_sql *sql, const pl_db_collection *collection, int64_t record,
                         const pl_db_key_set *old, const pl_db_key_set *keys) {
  for (size_t i = 0; i < pl_db_key_count(keys); i++) {
    pl_db_key key = pl_db_key_at(keys, i);
    bool added = true;
    if (!pl_db_key_set_has(old, key) && !set_entry(sql, collection, key, record, &added)) return false;
    if (added) continue;
    if (delete_keys(sql, collection, keys, i, old)) report_duplicate(index_of(collection, key), sql->error);
    return false;
  }
  return delete_keys(sql, collection, old, pl_db_key_count(old), keys);
}

/* In the indexes from `index` up to `end`. All that may be refused comes before the first write. */
static bool change_in(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index,
                      const pl_db_index *end, const pl_db_change *change) {
  pl_db_key_set *old = &operation->connection->old_keys, *keys = &operation->connection->new_keys;
  if (index == end) return true;
  pl_db_key_set_reset(old);
  pl_db_key_set_reset(keys);
  for (; index < end; index++)
    if (!pl_db_add_index_keys(operation, collection, index, change->record, change->old, old) ||
        !pl_db_add_index_keys(operation, collection, index, change->record, change->replacement, keys))
      return false;
  if (!pl_db_key_set_sort(old) || !pl_db_key_set_sort(keys)) return pl_fail_memory(operation->query.error);
  return pl_db_work(operation, PL_DB_WRITE_WORK * (int64_t)(pl_db_key_count(old) + pl_db_key_count(keys))) &&
         replace_keys(pl_db_sql(operation), collection, change->record, old, keys);
}

bool pl_db_entries_change(pl_db_operation *operation, pl_db_collection *collection,
                          const pl_db_change *change) {
  bool keeps_id = change->old.type != PL_MISSING && change->replacement.type != PL_MISSING;
  pl_db_index *end = collection->indexes + collection->index_count;
  /* Not the index on _id: it is seldom counted, and every insert would pay. */
  for (pl_db_index *index = collection->indexes + 1; index < end; index++)
    if (!pl_db_tallies_start(pl_db_sql(operation), collection, index)) return false;
  return change_in(operation, collection, collection->indexes + keeps_id, end, change);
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

bool pl_db_index_prepare(pl_db_operation *operation, pl_db_index *index) {
  pl_error *error = operation->query.error;
  if (!index->collator && index->collation.type != PL_MISSING &&
      !pl_collator_open(operation->store->collators, index->collation, &index->collator, error))
    return false;
  if (index->matcher || index->partial.type == PL_MISSING) return true;
  index->query.collator = index->collator;
  index->query.error = error;
  index->matcher = pl_matcher_compile(&index->query, index->partial);
  if (!index->matcher) pl_db_index_close(index);
  return index->matcher != NULL;
}

bool pl_db_index_build(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index) {
  pl_sql *sql = pl_db_sql(operation);
  pl_object_id_generate(index->stamp);
  pl_store32(index->collator_version, index->collator ? index->collator->version : 0);
  *index->tallied = false;
  collection->changed = true;

  pl_db_scan scan = {
      .operation = operation, .collection = collection->id, .first = 1, .last = PL_DB_LAST_RECORD};
  pl_db_change change = {0};
  bool ok = pl_db_expect_work(operation, collection->size * PL_DB_WRITE_WORK) &&
            pl_db_entries_delete(sql, collection, index->number, index->number);
  while (ok) {
    ok = pl_db_scan_next(&scan, &change.record, &change.replacement);
    if (!ok || !change.record) break;
    ok = change_in(operation, collection, index, index + 1, &change);
  }
  pl_db_scan_close(&scan);
  sql->must_undo |= !ok;
  return ok && pl_db_tallies_start(sql, collection, index);
}

pl_db_collection *pl_db_open_for_writing(pl_db_operation *operation) {
  pl_db_collection *collection = pl_db_find_collection(operation, operation->collection);
  for (int i = 1; collection && i < collection->index_count; i++) {
    pl_db_index *index = &collection->indexes[i];
    if (!pl_db_index_prepare(operation, index)) return NULL;
    /* Another release of ICU made these keys. */
    bool stale = index->collator && index->collator->version != pl_load32(index->collator_version);
    if (stale && !pl_db_index_build(operation, collection, index)) return NULL;
  }
  return collection;
}
