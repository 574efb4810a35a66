#include "store/embedded/records.h"

#include "base/assert.h"
#include "bson/reader.h"
#include "store/embedded/history/events.h"
#include "store/embedded/redo.h"
#include "store/embedded/select/lookup.h"

bool pl_db_record_change(pl_db_operation *operation, pl_db_collection *collection,
                         const pl_db_change *change) {
  pl_assert(collection->id != 0);
  pl_assert(change->old.type != PL_MISSING || change->replacement.type != PL_MISSING);
  pl_db_stop_lending(operation);
  pl_sql *sql = pl_db_sql(operation);
  pl_value replacement = change->replacement;
  if (!pl_db_work(operation, PL_DB_WRITE_WORK + replacement.size / PL_DB_BYTES_PER_WORK) ||
      !pl_db_entries_change(operation, collection, change))
    return false;

  int growth = (replacement.type != PL_MISSING) - (change->old.type != PL_MISSING);
  pl_sql_name name = growth > 0   ? PL_SQL_INSERT_RECORD
                     : growth < 0 ? PL_SQL_DELETE_RECORD
                                  : PL_SQL_UPDATE_RECORD;
  sqlite3_stmt *statement = pl_sql_take(sql, name);
  if (!statement) return false;
  sqlite3_bind_int64(statement, 1, pl_db_row_id(collection->id, change->record));
  if (growth >= 0) pl_sql_bind(statement, 2, replacement.data, replacement.size);
  collection->size += growth;
  collection->changed |= growth != 0;
  pl_db_lookup_update_cache(operation->connection, collection, change);
  pl_db_redo_log(&operation->connection->redo, collection->name, change);
  return pl_sql_finish(sql, name, statement) &&
         (collection->history == 0 || pl_db_report_change(operation, collection, change));
}

bool pl_db_record_update(pl_db_operation *operation, pl_db_collection *collection, pl_update *update,
                         pl_db_change *change, bool *modified) {
  bool watched;
  if (!pl_db_is_watched(pl_db_sql(operation), collection, &watched)) return false;
  bool ok = watched ? pl_update_apply_and_describe(update, change->old, &change->replacement, modified,
                                                   &change->description)
                    : pl_update_apply(update, change->old, &change->replacement, modified);
  if (!ok) return false;
  if (!pl_identical(change->old, change->replacement))
    return pl_db_record_change(operation, collection, change);
  return !*modified || pl_db_report_change(operation, collection, change);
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
  if (!collection->id) pl_db_changes_schema(operation);
  if (!check_new(document, error) || !pl_db_collection_create(collection, pl_db_sql(operation))) return false;
  if (collection->last_record == PL_DB_LAST_RECORD)
    return pl_fail(error, PL_GENERAL_ERROR, "The collection '%s' has used up its record numbers",
                   collection->name);
  pl_db_change change = {.record = collection->last_record + 1, .replacement = document};
  if (!pl_db_record_change(operation, collection, &change)) return false;
  collection->last_record++;
  return true;
}
