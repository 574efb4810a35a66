#include "store/embedded/select/lookup.h"

#include "bson/reader.h"
#include "query/value/compare.h"
#include "store/embedded/index/key.h"

static bool is_plain(pl_value id) {
  return id.type == PL_OBJECT_ID || id.type == PL_STRING || pl_is_number(id);
}

/* A missing value unless that is the document's only field. */
static pl_value only_field(pl_value document, const char *name) {
  pl_reader field = pl_read(document);
  bool fits =
      document.type == PL_DOCUMENT && pl_next(&field) && pl_key_is(&field, name) && field.at == field.end;
  return fits ? field.value : (pl_value){0};
}

static bool are_equalities(pl_value conditions) {
  for (pl_reader field = pl_read(conditions); pl_next(&field);)
    if (field.key[0] == '$' || strchr(field.key, '.') ||
        !(is_plain(field.value) || field.value.type == PL_BOOLEAN))
      return false;
  return conditions.type == PL_DOCUMENT;
}

/* Takes the equalities out of { $and: [filter, equalities] }. Any other filter is left as it is. */
static pl_value take_equalities(pl_value *filter) {
  pl_value both = only_field(*filter, "$and");
  pl_reader item = pl_read(both);
  if (both.type != PL_ARRAY || !pl_next(&item)) return (pl_value){0};
  pl_value first = item.value;
  if (!pl_next(&item) || item.at != item.end || !are_equalities(item.value)) return (pl_value){0};
  *filter = first;
  return item.value;
}

bool pl_db_lookup_confirms(const pl_db_lookup *lookup, pl_value record) {
  for (pl_reader field = pl_read(lookup->equalities); pl_next(&field);)
    if (!pl_identical(pl_find(record, field.key, field.key_length), field.value)) return false;
  return true;
}

bool pl_db_lookup_parse(pl_db_lookup *lookup, pl_value filter, pl_value sort) {
  int64_t direction = 1;
  if (sort.type != PL_MISSING &&
      !(pl_to_integer(only_field(sort, "_id"), &direction) && (direction == 1 || direction == -1)))
    return false;
  pl_value equalities = take_equalities(&filter), id = only_field(filter, "_id");
  *lookup = (pl_db_lookup){{id}, equalities};
  if (id.type != PL_DOCUMENT) return is_plain(id);

  pl_value list = only_field(id, "$in");
  pl_reader item = pl_read(list);
  for (int i = 0; i < 2; i++) {
    if (list.type != PL_ARRAY || !pl_next(&item) || !is_plain(item.value)) return false;
    lookup->ids[i] = item.value;
  }
  if (pl_compare(lookup->ids[0], item.value, NULL) * direction > 0)
    *lookup = (pl_db_lookup){{item.value, lookup->ids[0]}, equalities};
  return item.at == item.end;
}

/* The id's key in the index on _id. Its data is NULL if there is no memory. */
static pl_db_key key_of(pl_db_connection *connection, const pl_db_collection *collection, pl_value id) {
  pl_buffer *key = &connection->id_key;
  pl_buffer_reset(key);
  uint8_t *prefix = pl_buffer_extend(key, PL_DB_PREFIX_SIZE);
  if (prefix) pl_db_prefix(collection->id, 0, prefix);
  pl_db_add_key(key, id, NULL, false);
  return (pl_db_key){key->failed ? NULL : key->data, key->length};
}

/* Any commit empties a file's cache, so it is only for shared reads, and small, and nothing is evicted. */
static bool may_cache(const pl_db_connection *connection) {
  enum { MOST_BYTES_FOR_A_FILE = 256 * 1024 };
  const pl_sql *sql = &connection->sql;
  return !sql->options->path ||
         (sql->snapshot.may_keep && connection->id_cache.bytes < MOST_BYTES_FOR_A_FILE);
}

static bool read_from_database(pl_db_connection *connection, const pl_db_collection *collection,
                               pl_db_key key, int64_t *record, pl_buffer *out) {
  pl_sql *sql = &connection->sql;
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_LOOK_UP);
  if (!statement) return false;
  pl_sql_bind(statement, 1, key.data, key.size);
  sqlite3_bind_int64(statement, 2, pl_db_row_id(collection->id, 0));
  pl_value document = {0};
  int code = sqlite3_step(statement);
  bool ok = code == SQLITE_ROW ? pl_sql_document(sql, statement, 1, &document)
                               : code == SQLITE_DONE || pl_sql_fail(sql, code);
  if (document.data) {
    *record = sqlite3_column_int64(statement, 0);
    pl_buffer_add(out, document.data, document.size);
  }
  if (ok && may_cache(connection)) pl_db_id_cache_add(&connection->id_cache, key, *record, document);
  pl_sql_give_back(sql, PL_SQL_LOOK_UP, statement);
  return ok;
}

/* An id from a URL is text, and is looked for as such first, though most collections have no such id. Finding
 * that out costs as much as one of those searches, and saves the rest for as long as the catalog's entry
 * lasts. */
static bool learn_text_ids(pl_sql *sql, pl_db_collection *collection) {
  uint8_t first[PL_DB_PREFIX_SIZE + 1] = {[PL_DB_PREFIX_SIZE] = PL_KEY_STRING};
  pl_db_prefix(collection->id, 0, first);
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_SKIP_ENTRIES);
  if (!statement) return false;
  pl_sql_bind(statement, 1, first, sizeof first);
  sqlite3_bind_int(statement, 3, 0);
  int code = sqlite3_step(statement);
  const void *key = code == SQLITE_ROW ? sqlite3_column_blob(statement, 1) : NULL;
  bool is_other = key && (size_t)sqlite3_column_bytes(statement, 1) >= sizeof first &&
                  memcmp(key, first, sizeof first) != 0;
  bool ok = code == SQLITE_ROW || code == SQLITE_DONE || pl_sql_fail(sql, code);
  if (ok) collection->text_ids = is_other || code == SQLITE_DONE ? PL_DB_TEXT_IDS_NONE : PL_DB_TEXT_IDS_SOME;
  pl_sql_give_back(sql, PL_SQL_SKIP_ENTRIES, statement);
  return ok;
}

bool pl_db_lookup_run(const pl_db_lookup *lookup, pl_db_connection *connection, pl_db_collection *collection,
                      int64_t *record, pl_buffer *out) {
  *record = 0;
  if (!collection->id) return true;
  bool text_comes_first = lookup->ids[0].type == PL_STRING && lookup->ids[1].type != PL_MISSING;
  if (text_comes_first && collection->text_ids == PL_DB_TEXT_IDS_UNKNOWN &&
      !learn_text_ids(&connection->sql, collection))
    return false;
  for (int i = text_comes_first && collection->text_ids == PL_DB_TEXT_IDS_NONE;
       i < 2 && !*record && lookup->ids[i].type != PL_MISSING; i++) {
    pl_db_key key = key_of(connection, collection, lookup->ids[i]);
    pl_value document;
    if (!key.data) return pl_fail_memory(connection->sql.error);
    if (pl_db_id_cache_find(&connection->id_cache, key, record, &document)) {
      pl_buffer_add(out, document.data, document.size);
    } else if (!read_from_database(connection, collection, key, record, out)) {
      return false;
    }
  }
  return !out->failed || pl_fail_memory(connection->sql.error);
}

void pl_db_lookup_update_cache(pl_db_connection *connection, pl_db_collection *collection,
                               const pl_db_change *change) {
  pl_db_id_cache *cache = &connection->id_cache;
  bool inserted = change->old.type == PL_MISSING, deleted = change->replacement.type == PL_MISSING;
  if (inserted && collection->text_ids == PL_DB_TEXT_IDS_NONE &&
      pl_get(change->replacement, "_id").type != PL_OBJECT_ID)
    collection->text_ids = PL_DB_TEXT_IDS_UNKNOWN;
  if ((inserted ? cache->absent : cache->count) == 0) return;
  pl_db_key key = key_of(connection, collection, pl_get(deleted ? change->old : change->replacement, "_id"));
  if (!key.data) {
    pl_db_id_cache_clear(cache);
  } else if (pl_db_id_cache_remove(cache, key) && !deleted) {
    pl_db_id_cache_add(cache, key, change->record, change->replacement);
  }
}
