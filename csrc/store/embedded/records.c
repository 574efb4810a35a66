#include "store/embedded/records.h"

#include <stdio.h>

#include "bson/object_id.h"
#include "bson/reader.h"
#include "store/embedded/entries.h"
#include "store/embedded/key.h"
#include "store/embedded/scan.h"

static void report_duplicate(const pl_db_collection *collection, pl_db_key key, pl_error *error) {
  const pl_db_index *index = &collection->indexes[collection->index_count - 1];
  while (index > collection->indexes && index->number != key.data[PL_DB_PREFIX_SIZE - 1]) index--;
  char fields[sizeof error->field] = "";
  for (int i = 0; i < index->field_count; i++) {
    size_t length = strlen(fields);
    snprintf(fields + length, sizeof fields - length, "%s%s", i ? ", " : "", index->fields[i].path);
  }
  pl_set_duplicate_key(error, fields);
}

/* Of the first `count` keys, deletes those that are not in `kept`. */
static bool delete_keys(pl_sql *sql, const pl_db_key_set *keys, size_t count, const pl_db_key_set *kept) {
  for (size_t i = 0; i < count; i++) {
    pl_db_key key = pl_db_key_at(keys, i);
    if (pl_db_key_set_has(kept, key)) continue;
    sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_DELETE_ENTRY);
    if (!statement) return false;
    pl_sql_bind(statement, 1, key.data, key.size);
    if (!pl_sql_finish(sql, PL_SQL_DELETE_ENTRY, statement)) return false;
  }
  return true;
}

/* Turns the connection's old keys into its new ones. Only a unique index can already hold a new key. */
static bool change_entries(pl_db_operation *operation, const pl_db_collection *collection, int64_t record) {
  pl_sql *sql = pl_db_sql(operation);
  const pl_db_key_set *old = &operation->connection->old_keys, *keys = &operation->connection->new_keys;
  size_t count = pl_db_key_count(keys);
  if (!pl_db_work(operation, PL_DB_WRITE_WORK * (int64_t)(1 + count + pl_db_key_count(old)))) return false;
  for (size_t i = 0; i < count; i++) {
    pl_db_key key = pl_db_key_at(keys, i);
    if (pl_db_key_set_has(old, key)) continue;
    sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_INSERT_ENTRY);
    if (!statement) return false;
    pl_sql_bind(statement, 1, key.data, key.size);
    sqlite3_bind_int64(statement, 2, record);
    if (!pl_sql_finish(sql, PL_SQL_INSERT_ENTRY, statement)) return false;
    if (sqlite3_changes(sql->handle) > 0) continue;
    if (delete_keys(sql, keys, i, old)) report_duplicate(collection, key, operation->query.error);
    return false;
  }
  return delete_keys(sql, old, pl_db_key_count(old), keys);
}

/* The keys in the indexes from `first` up to `end`. A missing document has none. */
static bool gather_keys(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *first,
                        const pl_db_index *end, int64_t record, pl_value document, pl_db_key_set *keys) {
  pl_db_key_set_reset(keys);
  if (document.type == PL_MISSING) return true;
  for (pl_db_index *index = first; index < end; index++)
    if (!pl_db_add_entries(operation, collection, index, record, document, keys)) return false;
  return pl_db_key_set_sort(keys) || pl_fail_memory(operation->query.error);
}

bool pl_db_record_change(pl_db_operation *operation, pl_db_collection *collection, int64_t record,
                         pl_value old, pl_value replacement) {
  pl_db_connection *connection = operation->connection;
  int growth = (replacement.type != PL_MISSING) - (old.type != PL_MISSING);
  pl_db_index *first = collection->indexes + (growth == 0); /* an _id never changes */
  const pl_db_index *end = collection->indexes + collection->index_count;
  if (!pl_db_work(operation, replacement.size / PL_DB_BYTES_PER_WORK) ||
      !gather_keys(operation, collection, first, end, record, old, &connection->old_keys) ||
      !gather_keys(operation, collection, first, end, record, replacement, &connection->new_keys) ||
      !change_entries(operation, collection, record))
    return false;

  pl_sql_name name = growth > 0   ? PL_SQL_INSERT_RECORD
                     : growth < 0 ? PL_SQL_DELETE_RECORD
                                  : PL_SQL_UPDATE_RECORD;
  sqlite3_stmt *statement = pl_sql_take(&connection->sql, name);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 1, pl_db_row_id(collection->id, record));
  if (growth >= 0) pl_sql_bind(statement, 2, replacement.data, replacement.size);
  collection->size += growth;
  collection->changed |= growth != 0;
  return pl_sql_finish(&connection->sql, name, statement);
}

static bool has_operator_field(pl_value value, int depth) {
  for (pl_reader field = pl_read(value); depth < PL_DEPTH_CEILING && pl_next(&field);) {
    bool is_reference = pl_key_is(&field, "$ref") || pl_key_is(&field, "$id") || pl_key_is(&field, "$db");
    if ((field.key[0] == '$' && !is_reference) || has_operator_field(field.value, depth + 1)) return true;
  }
  return false;
}

static bool check_new(pl_value document, pl_error *error) {
  pl_value id = pl_get(document, "_id");
  if (document.size > PL_MAX_DOCUMENT_SIZE)
    return pl_fail(error, PL_BAD_REQUEST, "A document of %lu bytes is over the limit of 16 MiB",
                   (unsigned long)document.size);
  if (id.type == PL_MISSING || id.type == PL_ARRAY || id.type == PL_REGEX || id.type == PL_UNDEFINED)
    return pl_fail(error, PL_BAD_REQUEST, "An _id cannot be of the type %s", pl_type_name(id.type));
  return !has_operator_field(id, 0) ||
         pl_fail(error, PL_BAD_REQUEST, "An _id cannot hold a field whose name starts with $");
}

bool pl_db_record_insert(pl_db_operation *operation, pl_db_collection *collection, pl_value document) {
  pl_error *error = operation->query.error;
  if (!check_new(document, error) || !pl_db_collection_create(collection, pl_db_sql(operation))) return false;
  if (collection->last_record == PL_DB_LAST_RECORD)
    return pl_fail(error, PL_GENERAL_ERROR, "The collection '%s' has used up its record numbers",
                   collection->name);
  if (!pl_db_record_change(operation, collection, collection->last_record + 1, (pl_value){0}, document))
    return false;
  collection->last_record++;
  return true;
}

bool pl_db_delete_entries(pl_sql *sql, const pl_db_collection *collection, uint8_t first, uint8_t last) {
  uint8_t from[PL_DB_PREFIX_SIZE], to[PL_DB_PREFIX_SIZE + 1] = {[PL_DB_PREFIX_SIZE] = PL_KEY_BEYOND};
  pl_db_prefix(collection->id, first, from);
  pl_db_prefix(collection->id, last, to);
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_DELETE_ENTRIES);
  if (!statement) return false;
  pl_sql_bind(statement, 1, from, sizeof from);
  pl_sql_bind(statement, 2, to, sizeof to);
  return pl_sql_finish(sql, PL_SQL_DELETE_ENTRIES, statement);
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
  pl_db_connection *connection = operation->connection;
  pl_db_scan scan = {
      .operation = operation, .collection = collection->id, .first = 1, .last = PL_DB_LAST_RECORD};
  pl_object_id_generate(index->stamp);
  pl_store32(index->collator_version, index->collator ? index->collator->version : 0);
  collection->changed = true;
  pl_db_key_set_reset(&connection->old_keys);

  int64_t record;
  pl_value document;
  bool ok = pl_db_expect_work(operation, collection->size * PL_DB_WRITE_WORK) &&
            pl_db_delete_entries(&connection->sql, collection, index->number, index->number);
  while (ok && (ok = pl_db_scan_next(&scan, &record, &document)) && record)
    ok = gather_keys(operation, collection, index, index + 1, record, document, &connection->new_keys) &&
         change_entries(operation, collection, record);
  pl_db_scan_close(&scan);
  connection->sql.must_undo |= !ok;
  return ok;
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
