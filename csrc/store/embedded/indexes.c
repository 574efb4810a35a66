/* Creating, listing and dropping indexes. */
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
         pl_db_same_text_definition(&a->text, &b->text) && pl_db_same_collation(a->collation, b->collation) &&
         pl_compare(a->partial, b->partial, NULL) == 0;
}

static bool refuse_conflict(const pl_db_index *existing, bool same_name, int32_t code, pl_error *error) {
  pl_set_error(error, PL_BAD_REQUEST, "The index '%s' already exists, %s", pl_string(existing->name),
               same_name ? "with other fields or options" : "and is the same but for its name");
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
    *exists = same_name && equivalent && pl_identical(index->expire_after, wanted->expire_after);
    if (*exists) return true;
    if (!equivalent && pl_db_is_text_index(index) && pl_db_is_text_index(wanted)) {
      pl_set_error(error, PL_BAD_REQUEST, "A collection may have only one text index, and it has '%s'",
                   pl_string(index->name));
      error->code = OPTIONS_CONFLICT_CODE;
      return false;
    }
    if (same_name || equivalent)
      return refuse_conflict(index, same_name, equivalent ? OPTIONS_CONFLICT_CODE : KEY_CONFLICT_CODE, error);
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

  if ((pl_db_is_text_index(&wanted) || wanted.expire_after.type) && !pl_db_require_format_2(sql))
    return false;
  if (!pl_db_collection_add_index(collection, sql, definition)) return false;
  pl_db_index *index = collection->indexes;
  while (index->number != wanted.number) index++;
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
    uint8_t number = pl_db_free_index_number(collection);
    int index_count = collection->index_count;
    call->created_collection = !collection->id;
    ok = pl_db_index_define(&definition, request, number, call->error) &&
         add_index(&operation, collection, pl_written(&definition, 0));
    call->created_index = ok && collection->index_count > index_count;
    pl_db_sql(&operation)->must_undo |= !ok && call->created_collection;
  }
  pl_buffer_free(&definition);
  pl_db_operation_close(&operation);
  return ok;
}

/* Adds a stored definition in the form that MongoDB lists it in. */
static void add_listed(pl_rows *out, pl_value definition) {
  static const char left_out[] = "number stamp multikey tallied collatorVersion key name ";
  bool is_id = pl_integer(pl_get(definition, "number")) == 0;
  size_t start = pl_begin(&out->bytes);
  pl_put_integer(&out->bytes, "v", 2);
  pl_put(&out->bytes, "key", pl_get(definition, "key"));
  pl_put(&out->bytes, "name", pl_get(definition, "name"));
  for (pl_reader field = pl_read(definition); !is_id && pl_next(&field);)
    if (!pl_is_listed(left_out, field.key)) pl_put_field(&out->bytes, &field);
  pl_end(&out->bytes, start);
  out->count++;
}

bool pl_db_list_indexes(pl_call *call, pl_rows *out) {
  pl_db_connection *connection = call->connection;
  const pl_db_collection *collection =
      pl_db_catalog_find(&connection->catalog, &connection->sql, call->collection);
  if (!collection || !collection->id) return collection != NULL;
  for (pl_reader item = pl_read(pl_written(&collection->definitions, 0)); pl_next(&item);)
    add_listed(out, item.value);
  return true;
}

static bool drop_index_at(pl_db_operation *operation, pl_db_collection *collection, int position) {
  pl_sql *sql = pl_db_sql(operation);
  uint8_t number = collection->indexes[position].number;
  pl_db_changes_schema(operation);
  return pl_db_work(operation, collection->size * PL_DB_WRITE_WORK) &&
         pl_db_entries_delete(sql, collection, number, number) &&
         pl_db_collection_remove_index(collection, sql, position);
}

/* As on MongoDB, "*" stands for every index but the one on _id. */
static bool drop_named(pl_db_operation *operation, pl_db_collection *collection, const char *name) {
  pl_error *error = operation->query.error;
  if (!collection->id)
    return pl_fail(error, PL_BAD_REQUEST, "The collection '%s' does not exist", collection->name);
  if (strcmp(name, "_id_") == 0) return pl_fail(error, PL_BAD_REQUEST, "The index on _id cannot be dropped");
  bool drops_all = strcmp(name, "*") == 0;
  for (int i = collection->index_count - 1; i > 0; i--) {
    if (!drops_all && strcmp(pl_string(collection->indexes[i].name), name) != 0) continue;
    if (!drop_index_at(operation, collection, i)) {
      pl_db_sql(operation)->must_undo = true;
      return false;
    }
    if (!drops_all) return true;
  }
  return drops_all || pl_fail(error, PL_BAD_REQUEST, "The collection has no index named '%s'", name);
}

bool pl_db_drop_index(pl_call *call, const char *name) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_db_collection *collection = pl_db_find_collection(&operation, call->collection);
  bool ok = collection && drop_named(&operation, collection, name);
  pl_db_operation_close(&operation);
  return ok;
}
