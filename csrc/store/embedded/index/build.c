#include "store/embedded/index/build.h"

#include "bson/object_id.h"
#include "bson/writer.h"
#include "store/embedded/index/entries.h"
#include "store/embedded/index/record_keys.h"
#include "store/embedded/index/tallies.h"
#include "store/embedded/index/text_strings.h"
#include "store/embedded/select/scan.h"

/* Entries are inserted in sorted batches. In the records' order, each would touch a different page of a large
 * index. */
enum { BATCH_BYTES = 2 * 1024 * 1024, RECORD_SIZE = 8 };

bool pl_db_index_prepare(pl_db_operation *operation, pl_db_index *index) {
  pl_error *error = operation->query.error;
  if (pl_db_is_text_index(index) && !pl_db_check_text_index(operation, &index->text)) return false;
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

/* Adds each of the record's keys to the batch, with the record's number after it. */
static bool gather(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index,
                   int64_t record, pl_value document, pl_db_key_set *batch) {
  pl_db_key_set *keys = &operation->connection->new_keys;
  pl_db_key_set_reset(keys);
  if (!pl_db_add_index_keys(operation, collection, index, record, document, keys)) return false;
  if (!pl_db_key_set_sort(keys)) return pl_fail_memory(operation->query.error);
  for (size_t i = 0; i < pl_db_key_count(keys); i++) {
    pl_buffer_add(&batch->bytes, pl_db_key_at(keys, i).data, pl_db_key_at(keys, i).size);
    pl_add_int64(&batch->bytes, (uint64_t)record);
    pl_db_key_set_end_key(batch);
  }
  return true;
}

static bool flush(pl_db_operation *operation, const pl_db_collection *collection, pl_db_key_set *batch) {
  bool ok = pl_db_key_set_sort(batch) || pl_fail_memory(operation->query.error);
  for (size_t i = 0; ok && i < pl_db_key_count(batch); i++) {
    pl_db_key key = pl_db_key_at(batch, i);
    key.size -= RECORD_SIZE;
    ok = pl_db_work(operation, PL_DB_WRITE_WORK) &&
         pl_db_entries_add(pl_db_sql(operation), collection, key, (int64_t)pl_load64(key.data + key.size));
  }
  batch->bytes.length = batch->keys.length = 0;
  return ok;
}

static bool fill(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index) {
  pl_db_scan scan = {
      .operation = operation, .collection = collection->id, .first = 1, .last = PL_DB_LAST_RECORD};
  pl_db_key_set batch = {0};
  int64_t record;
  pl_value document;
  bool ok;
  do {
    ok = pl_db_scan_next(&scan, &record, &document) &&
         (!record || gather(operation, collection, index, record, document, &batch));
    if (ok && (!record || batch.bytes.length + batch.keys.length > BATCH_BYTES))
      ok = flush(operation, collection, &batch);
  } while (ok && record);
  pl_db_scan_close(&scan);
  pl_db_key_set_free(&batch);
  return ok;
}

bool pl_db_index_build(pl_db_operation *operation, pl_db_collection *collection, pl_db_index *index) {
  pl_sql *sql = pl_db_sql(operation);
  pl_object_id_generate(index->stamp);
  pl_store32(index->collator_version, index->collator ? index->collator->version : 0);
  *index->tallied = false;
  collection->changed = true;
  bool ok = pl_db_expect_work(operation, collection->size * PL_DB_WRITE_WORK) &&
            pl_db_entries_delete(sql, collection, index->number, index->number) &&
            fill(operation, collection, index) && pl_db_tallies_start(sql, collection, index);
  sql->must_undo |= !ok;
  return ok;
}

pl_db_collection *pl_db_open_for_writing(pl_db_operation *operation) {
  pl_db_collection *collection = pl_db_find_collection(operation, operation->collection);
  for (int i = 1; collection && i < collection->index_count; i++) {
    pl_db_index *index = &collection->indexes[i];
    if (!pl_db_index_prepare(operation, index)) return NULL;
    /* Sort keys from another version of ICU do not compare with new ones, so such an index is rebuilt. */
    bool stale = index->collator && index->collator->version != pl_load32(index->collator_version);
    if (stale && !pl_db_index_build(operation, collection, index)) return NULL;
  }
  return collection;
}
