#include "store/embedded/sqlite/snapshot.h"

#include <stddef.h>

#include "store/embedded/sqlite/checkpoint.h"

/* The layout of the log's index, in words. */
enum { VERSION_AT = 0, PAGES_AT = 4, CHECKPOINTED_PAGES_AT = 24 };
enum { KNOWN_VERSION = 3007000, REGION_BYTES = 32 * 1024 };

void pl_db_snapshot_init(pl_db_snapshot *snapshot, sqlite3 *handle) {
  sqlite3_file *file = NULL;
  volatile void *region = NULL;
  if (sqlite3_file_control(handle, "main", SQLITE_FCNTL_FILE_POINTER, &file) == SQLITE_OK &&
      file->pMethods->iVersion >= 2 && file->pMethods->xShmMap &&
      file->pMethods->xShmMap(file, 0, REGION_BYTES, false, &region) == SQLITE_OK)
    snapshot->log_index = region;
}

void pl_db_snapshot_begin(pl_db_snapshot *snapshot) {
  if (!snapshot->log_index) return;
  for (int i = 0; i < PL_DB_LOG_HEADER_WORDS; i++) snapshot->header[i] = snapshot->log_index[i];
  /* An open transaction can keep a checkpoint from finishing, and the log from starting again. Processes that
   * took turns at that would let it grow without end, so none is kept when a checkpoint is near or due. */
  uint32_t pages = snapshot->header[PAGES_AT];
  snapshot->may_keep =
      snapshot->header[VERSION_AT] == KNOWN_VERSION &&
      (pages < PL_DB_PAGES_BEFORE_CHECKPOINT * 3 / 4 || pages == snapshot->log_index[CHECKPOINTED_PAGES_AT]);
}

bool pl_db_snapshot_is_latest(const pl_db_snapshot *snapshot) {
  bool is_latest = snapshot->header[VERSION_AT] == KNOWN_VERSION;
  for (int i = 0; is_latest && i < PL_DB_LOG_HEADER_WORDS; i++)
    is_latest = snapshot->header[i] == snapshot->log_index[i];
  return is_latest;
}

bool pl_db_snapshot_is_current(const pl_db_snapshot *snapshot) {
  return snapshot->may_keep && pl_db_snapshot_is_latest(snapshot);
}
