#include "store/embedded/redo.h"

#include "base/assert.h"
#include "store/embedded/index/build.h"
#include "store/embedded/records.h"

/* Enough to share a commit among dozens of writes, and little enough to replay in place. */
enum { MAX_BYTES = 8 * 1024 };

/* Each change is this, the two documents, and the collection's name. */
typedef struct {
  int64_t record;
  uint32_t old_size, replacement_size;
} header;

void pl_db_redo_log(pl_db_redo *redo, const char *collection, const pl_db_change *change) {
  if (!redo->complete) return;
  header head = {change->record, change->old.size, change->replacement.size};
  size_t name_size = strlen(collection) + 1;
  size_t size = sizeof head + head.old_size + head.replacement_size + name_size;
  pl_buffer *log = &redo->changes;
  redo->complete =
      log->length + size < MAX_BYTES && (size < log->capacity - log->length || pl_buffer_grow(log, size));
  if (!redo->complete) return;
  pl_buffer_add(log, &head, sizeof head);
  pl_buffer_add(log, change->old.data, head.old_size);
  pl_buffer_add(log, change->replacement.data, head.replacement_size);
  pl_buffer_add(log, collection, name_size);
}

static pl_value take_document(const uint8_t **at, uint32_t size) {
  *at += size;
  return size ? pl_document_at(*at - size) : (pl_value){0};
}

/* An insert gets the number that it had, since the collection's last number was rolled back with it. */
static bool replay_change(const pl_call *call, const pl_db_change *change) {
  pl_db_operation operation;
  if (!pl_db_operation_open(&operation, call)) return false;
  pl_db_collection *collection = pl_db_open_for_writing(&operation);
  bool ok = collection &&
            (change->old.type == PL_MISSING ? pl_db_record_insert(&operation, collection, change->replacement)
                                            : pl_db_record_change(&operation, collection, change));
  pl_db_operation_close(&operation);
  return ok;
}

bool pl_db_redo_replay(pl_store *store, pl_db_connection *connection) {
  pl_assert(!connection->sql.options->path);
  const pl_buffer *log = &connection->redo.changes;
  pl_call call = {.store = store, .connection = connection, .error = connection->sql.error};
  connection->redo.complete = false; /* so that replaying does not log them again */
  for (const uint8_t *at = log->data; at < log->data + log->length; at += strlen(call.collection) + 1) {
    header head;
    memcpy(&head, at, sizeof head);
    at += sizeof head;
    pl_db_change change = {.record = head.record, .old = take_document(&at, head.old_size)};
    change.replacement = take_document(&at, head.replacement_size);
    call.collection = (const char *)at;
    if (!replay_change(&call, &change)) return false;
  }
  return true;
}
