#include "store/embedded/select/distinct_values.h"

#include "query/distinct.h"
#include "query/path/dotted.h"
#include "store/embedded/index/key.h"
#include "store/embedded/select/selection.h"

/* The position of `path` among the index's fields, if records with the same key have the same value there,
 * or -1. A numeric part may name an item of an array, which the index treats differently. */
static int find_field(const pl_db_operation *operation, const pl_db_index *index, const char *path) {
  if (!index || index->unique || pl_db_is_text_index(index) || !pl_db_has_collation_of(operation, index) ||
      pl_path_count(pl_path_of(path), pl_part_is_digits) > 0)
    return -1;
  for (int i = 0; i < index->field_count; i++)
    if (strcmp(index->fields[i].path, path) == 0) return i;
  return -1;
}

/* The name of the narrowest index that starts with the field and has every record, or a missing value. */
static pl_value choose_index(const pl_db_operation *operation, const pl_db_collection *collection,
                             const char *path) {
  const pl_db_index *best = NULL;
  for (int i = 0; i < collection->index_count; i++) {
    const pl_db_index *index = &collection->indexes[i];
    if (find_field(operation, index, path) == 0 && index->partial.type == PL_MISSING &&
        (!best || index->field_count < best->field_count))
      best = index;
  }
  return best ? best->name : PL_NO_VALUE;
}

/* Whether the other records with the scan's current key can add no value. The key of null also stands for a
 * missing field, and that of undefined for an empty array. */
static bool has_given_value(const pl_db_selection *selection, int field, pl_value document) {
  const pl_db_index_field *indexed = &selection->plan.index->fields[field];
  if (!pl_db_is_multikey(selection->plan.index, field))
    return pl_path_follow(document, &(pl_path){indexed->path, indexed->length}).type != PL_MISSING;
  pl_db_key key = pl_db_scan_key(&selection->scan);
  /* Under a filter, a record's other items may lie outside the ranges that are scanned. */
  if (field > 0 || !pl_is_empty(selection->request.filter) || key.size <= PL_DB_PREFIX_SIZE) return false;
  int kind = key.data[PL_DB_PREFIX_SIZE] ^ (indexed->descending ? 0xFF : 0);
  return kind != PL_KEY_NULL && kind != PL_KEY_UNDEFINED;
}

static bool gather(pl_db_selection *selection, const char *path, pl_distinct *distinct) {
  int field = selection->ranges->next ? -1 : find_field(selection->operation, selection->plan.index, path);
  for (pl_value document; pl_db_selection_next(selection, &document);) {
    if (document.type == PL_MISSING) return true;
    if (!pl_distinct_add(distinct, document)) break;
    if (field >= 0 && has_given_value(selection, field, document) &&
        !pl_db_scan_skip_equal_keys(&selection->scan, selection->record))
      break;
  }
  return false;
}

bool pl_db_distinct_values(pl_db_operation *operation, const char *path, pl_value filter, pl_value *result) {
  const pl_db_collection *collection = pl_db_find_collection(operation, operation->collection);
  pl_distinct *distinct = collection ? pl_distinct_open(&operation->query, path) : NULL;
  if (!distinct) return false;
  pl_value hint = operation->hint;
  if (hint.type == PL_MISSING && pl_is_empty(filter)) hint = choose_index(operation, collection, path);
  pl_db_selection selection;
  pl_source_request request = {.collection = operation->collection, .filter = filter};
  bool ok = pl_db_selection_open(&selection, operation, &request, hint) && gather(&selection, path, distinct);
  pl_db_selection_close(&selection);
  return ok && pl_distinct_finish(distinct, result);
}
