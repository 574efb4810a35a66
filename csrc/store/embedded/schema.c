/* Creating an index, and dropping a collection. */
#include "base/names.h"
#include "bson/writer.h"
#include "query/value/compare.h"
#include "store/embedded/index/build.h"
#include "store/embedded/index/entries.h"
#include "store/embedded/methods.h"
#include "store/embedded/redo.h"

enum { OPTIONS_CONFLICT_CODE = 85, KEY_CONFLICT_CODE = 86 };

static bool refuse_in_partial(const char *name, pl_error *error) {
  return pl_fail(error, PL_BAD_REQUEST, "A partial index's filter cannot use %s", name);
}

static bool check_partial_tests(pl_value tests, pl_error *error) {
  static const char allowed[] = "$eq $gt $gte $lt $lte $in $type ";
  if (tests.type == PL_REGEX) return refuse_in_partial("$regex", error);
  for (pl_reader test = pl_read(tests); pl_next(&test) && test.key[0] == '$';)
    if (!pl_is_listed(allowed, test.key) && !(pl_key_is(&test, "$exists") && pl_is_true(test.value)))
      return refuse_in_partial(pl_key_is(&test, "$exists") ? "$exists, unless it is true" : test.key, error);
  return true;
}

/* MongoDB allows only some operators in a partial index's filter. The filter has compiled, so its depth is
 * bounded. */
static bool check_partial(pl_value filter, pl_error *error) {
  for (pl_reader field = pl_read(filter); pl_next(&field);) {
    if (pl_key_is(&field, "$and") || pl_key_is(&field, "$or")) {
      for (pl_reader item = pl_read(field.value); pl_next(&item);)
        if (!check_partial(item.value, error)) return false;
    } else if (field.key[0] == '$') {
      return refuse_in_partial(field.key, error);
    } else if (!check_partial_tests(field.value, error)) {
      return false;
    }
  }
  return true;
}

static bool is_equivalent(const pl_db_index *a, const pl_db_index *b) {
  return pl_db_same_key(a->key, b->key) && a->unique == b->unique && a->sparse == b->sparse &&
         pl_db_same_collation(a->collation, b->collation) && pl_compare(a->partial, b->partial, NULL) == 0;
}

static bool refuse_conflict(const pl_db_index *existing, int32_t code, pl_error *error) {
  pl_set_error(error, PL_BAD_REQUEST, "The index '%s' already exists, %s", pl_string(existing->name),
               code == KEY_CONFLICT_CODE ? "with other fields or options"
                                         : "and is the same but for its name");
  error->code = code;
  return false;
}

static bool check_against_existing(const pl_db_collection *collection, const pl_db_index *wanted,
                                   bool *exists, pl_error *error) {
  *exists = pl_db_same_key(wanted->key, collection->indexes[0].key);
  if (*exists)
    return !(wanted->unique || wanted->sparse || wanted->partial.type || wanted->collation.type) ||
           pl_fail(error, PL_BAD_REQUEST, "The index on _id takes no options");
  for (int i = 0; i < collection->index_count; i++) {
    const pl_db_index *index = &collection->indexes[i];
    bool same_name = pl_identical(index->name, wanted->name), equivalent = is_equivalent(index, wanted);
    *exists = same_name && equivalent;
    if (*exists) return true;
    if (same_name || equivalent)
      return refuse_conflict(index, same_name ? KEY_CONFLICT_CODE : OPTIONS_CONFLICT_CODE, error);
  }
  return collection->index_count < PL_DB_MAX_INDEXES ||
         pl_fail(error, PL_BAD_REQUEST, "A collection has at most %d indexes", PL_DB_MAX_INDEXES);
}

static bool add_index(pl_db_operation *operation, pl_db_collection *collection, pl_value definition) {
  pl_sql *sql = pl_db_sql(operation);
  pl_db_index wanted;
  bool exists;
  if (!pl_db_index_read(&wanted, definition)) return pl_sql_fail(sql, SQLITE_INTERNAL);
  bool ok = pl_db_index_prepare(operation, &wanted) && check_partial(wanted.partial, sql->error) &&
            pl_db_collection_create(collection, sql) &&
            check_against_existing(collection, &wanted, &exists, sql->error);
  pl_db_index_close(&wanted);
  if (!ok || exists) return ok;

  if (!pl_db_collection_add_index(collection, sql, definition)) return false;
  pl_db_index *index = &collection->indexes[collection->index_count - 1];
  ok = pl_db_index_prepare(operation, index) && pl_db_index_build(operation, collection, index);
  sql->must_undo |= !ok;
  return ok;
}

bool pl_db_create_index(pl_call *call, pl_value request) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_db_changes_schema(&operation);
  pl_buffer definition = {0};
  pl_db_collection *collection = pl_db_open_for_writing(&operation);
  bool ok = collection != NULL;
  if (ok) {
    uint8_t number = collection->id ? collection->indexes[collection->index_count - 1].number + 1 : 1;
    int index_count = collection->index_count;
    call->created_collection = !collection->id;
    ok = pl_db_index_define(&definition, request, number, call->error) &&
         add_index(&operation, collection, pl_written(&definition, 0));
    call->created_index = ok && collection->index_count > index_count;
  }
  pl_buffer_free(&definition);
  pl_db_operation_close(&operation);
  return ok;
}

static bool drop(pl_db_operation *operation, pl_db_collection *collection) {
  pl_sql *sql = pl_db_sql(operation);
  if (!pl_db_expect_work(operation, collection->size * collection->index_count * PL_DB_WRITE_WORK))
    return false;
  pl_db_changes_schema(operation);
  pl_db_id_cache_clear(&operation->connection->id_cache);
  sqlite3_stmt *statement = pl_sql_take(sql, PL_SQL_DELETE_RECORDS);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 1, pl_db_row_id(collection->id, 0));
  sqlite3_bind_int64(statement, 2, pl_db_row_id(collection->id, PL_DB_LAST_RECORD));
  return pl_sql_finish(sql, PL_SQL_DELETE_RECORDS, statement) &&
         pl_db_entries_delete(sql, collection, 0, UINT8_MAX) && pl_db_collection_delete(collection, sql);
}

bool pl_db_drop(pl_call *call) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_db_collection *collection = pl_db_find_collection(&operation, call->collection);
  bool ok = collection && (!collection->id || drop(&operation, collection));
  pl_db_operation_close(&operation);
  return ok;
}
