#include "store/embedded/sqlite/catalog.h"

#include <stdlib.h>

#include "bson/writer.h"

enum { KEPT_COLLECTIONS = 128 };

static void clear_indexes(pl_db_collection *collection) {
  for (int i = 0; i < collection->index_count; i++) pl_db_index_close(&collection->indexes[i]);
  free(collection->indexes);
  pl_buffer_free(&collection->definitions);
  collection->indexes = NULL;
  collection->index_count = 0;
}

static void clear(pl_db_collection *collection) {
  clear_indexes(collection);
  collection->id = 0;
  collection->text_ids = PL_DB_TEXT_IDS_UNKNOWN;
  collection->size = collection->last_record = 0;
  collection->changed = false;
}

/* Takes ownership of `definitions`. */
static bool set_indexes(pl_db_collection *collection, pl_sql *sql, pl_buffer definitions) {
  clear_indexes(collection);
  collection->definitions = definitions;
  if (definitions.failed) return pl_sql_fail(sql, SQLITE_NOMEM);
  pl_value list = pl_written(&definitions, 0);
  size_t count = pl_count(list);
  int code = count > 0 && count <= PL_DB_MAX_INDEXES ? SQLITE_OK : SQLITE_CORRUPT;
  if (code == SQLITE_OK) collection->indexes = calloc(count, sizeof *collection->indexes);
  if (code == SQLITE_OK && !collection->indexes) code = SQLITE_NOMEM;
  for (pl_reader item = pl_read(list); code == SQLITE_OK && pl_next(&item);)
    if (!pl_db_index_read(&collection->indexes[collection->index_count++], item.value)) code = SQLITE_CORRUPT;
  if (code == SQLITE_OK) return true;
  clear_indexes(collection);
  return pl_sql_fail(sql, code);
}

static sqlite3_stmt *take_for(const pl_db_collection *collection, pl_sql *sql, pl_sql_name name) {
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (statement) pl_sql_bind(statement, 1, collection->name, strlen(collection->name));
  return statement;
}

static bool read_row(pl_db_collection *collection, pl_sql *sql, sqlite3_stmt *row) {
  int64_t id = sqlite3_column_int64(row, 1);
  collection->size = sqlite3_column_int64(row, 2);
  collection->last_record = sqlite3_column_int64(row, 3);
  if (id < 1 || id > PL_DB_LAST_COLLECTION || collection->size < 0 ||
      collection->size > collection->last_record || collection->last_record > PL_DB_LAST_RECORD)
    return pl_sql_fail(sql, SQLITE_CORRUPT);
  collection->id = (int32_t)id;

  pl_value stored;
  if (!pl_sql_document(sql, row, 4, &stored)) return false;
  if (collection->index_count && pl_identical(stored, pl_written(&collection->definitions, 0))) return true;
  pl_buffer definitions = {0};
  pl_buffer_add(&definitions, stored.data, stored.size);
  return set_indexes(collection, sql, definitions);
}

static bool load(pl_db_collection *collection, pl_sql *sql) {
  sqlite3_stmt *statement = take_for(collection, sql, PL_SQL_GET_COLLECTION);
  if (!statement) return false;
  collection->changed = false;
  collection->history = PL_DB_HISTORY_UNKNOWN;
  collection->text_ids = PL_DB_TEXT_IDS_UNKNOWN;
  int code = sqlite3_step(statement);
  if (code == SQLITE_DONE) clear(collection);
  bool ok = code == SQLITE_ROW ? read_row(collection, sql, statement)
                               : code == SQLITE_DONE || pl_sql_fail(sql, code);
  pl_sql_give_back(sql, PL_SQL_GET_COLLECTION, statement);
  return ok;
}

pl_db_collection *pl_db_catalog_find(pl_db_catalog *catalog, pl_sql *sql, const char *name) {
  pl_db_collection *collection = catalog->collections;
  while (collection && strcmp(collection->name, name) != 0) collection = collection->next;
  if (!collection) {
    size_t size = strlen(name) + 1;
    collection = calloc(1, sizeof *collection + size);
    if (!collection) return (void)pl_fail_memory(sql->error), NULL;
    memcpy(collection->name, name, size);
    collection->loaded_in_epoch = catalog->epoch - 1;
    collection->next = catalog->collections;
    catalog->collections = collection;
    catalog->count++;
  }
  if (collection->loaded_in_epoch != catalog->epoch && !load(collection, sql)) return NULL;
  collection->loaded_in_epoch = catalog->epoch;
  return collection;
}

static bool save(pl_db_collection *collection, pl_sql *sql) {
  sqlite3_stmt *statement = take_for(collection, sql, PL_SQL_PUT_COLLECTION);
  if (!statement) return false;
  sqlite3_bind_int(statement, 2, collection->id);
  sqlite3_bind_int64(statement, 3, collection->size);
  sqlite3_bind_int64(statement, 4, collection->last_record);
  pl_sql_bind(statement, 5, collection->definitions.data, collection->definitions.length);
  collection->changed = false;
  return pl_sql_finish(sql, PL_SQL_PUT_COLLECTION, statement);
}

static bool is_unsaved(const pl_db_catalog *catalog, const pl_db_collection *collection) {
  return collection->changed && collection->loaded_in_epoch == catalog->epoch;
}

bool pl_db_catalog_save(pl_db_catalog *catalog, pl_sql *sql) {
  for (pl_db_collection *collection = catalog->collections; collection; collection = collection->next)
    if (is_unsaved(catalog, collection) && !save(collection, sql)) return false;
  return true;
}

static void forget_all_but_unsaved(pl_db_catalog *catalog) {
  for (pl_db_collection **link = &catalog->collections, *collection; (collection = *link) != NULL;) {
    if (is_unsaved(catalog, collection)) {
      link = &collection->next;
    } else {
      *link = collection->next;
      catalog->count--;
      clear(collection);
      free(collection);
    }
  }
}

void pl_db_catalog_free(pl_db_catalog *catalog) {
  pl_db_catalog_invalidate(catalog);
  forget_all_but_unsaved(catalog);
}

void pl_db_catalog_trim(pl_db_catalog *catalog) {
  if (catalog->count > KEPT_COLLECTIONS) forget_all_but_unsaved(catalog);
}

/* Any version of Plumage may add an index to the file, and the first ones take the number after the last. So
 * the last number leaves room for that, and the gaps that dropped indexes left are used when it would not. */
uint8_t pl_db_free_index_number(const pl_db_collection *collection) {
  if (!collection->id) return 1;
  uint8_t number = collection->indexes[collection->index_count - 1].number;
  if (number < UINT8_MAX - PL_DB_MAX_INDEXES) return number + 1;
  for (number = 1; number < collection->index_count && collection->indexes[number].number == number;)
    number++;
  return number;
}

/* Leaves out the definition at `position`, or puts `added` there. */
static bool change_indexes(pl_db_collection *collection, pl_sql *sql, int position, pl_value added) {
  pl_buffer definitions = {0};
  pl_reader item = pl_read(collection->index_count ? pl_written(&collection->definitions, 0) : (pl_value){0});
  size_t count = 0;
  pl_begin(&definitions);
  for (int i = 0; i <= collection->index_count; i++) {
    if (i == position && added.type) pl_put_item(&definitions, count++, added);
    if (pl_next(&item) && (i != position || added.type)) pl_put_item(&definitions, count++, item.value);
  }
  pl_end(&definitions, 0);
  collection->changed = true;
  return set_indexes(collection, sql, definitions);
}

bool pl_db_collection_add_index(pl_db_collection *collection, pl_sql *sql, pl_value definition) {
  int64_t number = pl_integer(pl_get(definition, "number"));
  int position = 0;
  while (position < collection->index_count && collection->indexes[position].number < number) position++;
  return change_indexes(collection, sql, position, definition);
}

bool pl_db_collection_remove_index(pl_db_collection *collection, pl_sql *sql, int position) {
  pl_assert(position > 0 && position < collection->index_count);
  return change_indexes(collection, sql, position, (pl_value){0});
}

static bool find_free_id(pl_sql *sql, int32_t *id) {
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_FREE_COLLECTION_ID);
  if (!statement) return false;
  int code = sqlite3_step(statement);
  bool ok = code == SQLITE_ROW || pl_sql_fail(sql, code);
  int64_t found = ok ? sqlite3_column_int64(statement, 0) : 0;
  pl_sql_give_back(sql, PL_SQL_FREE_COLLECTION_ID, statement);
  if (!ok) return false;
  if (found < 1 || found > PL_DB_LAST_COLLECTION)
    return pl_fail(sql->error, PL_GENERAL_ERROR, "A database holds at most %d collections",
                   PL_DB_LAST_COLLECTION);
  *id = (int32_t)found;
  return true;
}

bool pl_db_collection_create(pl_db_collection *collection, pl_sql *sql) {
  if (collection->id) return true;
  if (!find_free_id(sql, &collection->id)) return false;
  pl_buffer definition = {0};
  pl_db_index_define_id(&definition);
  bool ok = definition.failed ? pl_sql_fail(sql, SQLITE_NOMEM)
                              : pl_db_collection_add_index(collection, sql, pl_written(&definition, 0));
  pl_buffer_free(&definition);
  return ok && save(collection, sql);
}

bool pl_db_collection_delete(pl_db_collection *collection, pl_sql *sql) {
  clear(collection);
  sqlite3_stmt *statement = take_for(collection, sql, PL_SQL_DELETE_COLLECTION);
  return statement && pl_sql_finish(sql, PL_SQL_DELETE_COLLECTION, statement);
}

bool pl_db_collection_move(pl_db_collection *from, pl_db_collection *to, pl_sql *sql) {
  pl_assert(from->id && !to->id);
  pl_buffer definitions = {0};
  pl_buffer_add(&definitions, from->definitions.data, from->definitions.length);
  to->id = from->id;
  to->size = from->size;
  to->last_record = from->last_record;
  return set_indexes(to, sql, definitions) && pl_db_collection_delete(from, sql) && save(to, sql);
}
