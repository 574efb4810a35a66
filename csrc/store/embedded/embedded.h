/* The embedded store: BSON documents in SQLite. */
#ifndef PLUMAGE_STORE_EMBEDDED_EMBEDDED_H
#define PLUMAGE_STORE_EMBEDDED_EMBEDDED_H

#include "store/store.h"

typedef struct {
  const char *path;     /* NULL for a private database in memory */
  int lock_timeout_ms;  /* how long to wait for another writer */
  bool durable;         /* whether a commit waits for the disk */
  int64_t history_size; /* about how many bytes of events each watched collection keeps */
} pl_embedded_options;

/* Does not open the file: the first call in each process does. */
pl_store *pl_embedded_open(const pl_embedded_options *options, pl_error *error);

/* While this is on, the reads of a file that run in place share a snapshot until somebody commits. Turn it
 * off before the thread goes idle, since a snapshot holds up other processes' checkpoints. */
void pl_embedded_keep_snapshots(pl_store *store, bool keeps);

/* Leaves the deleting of expired records to the file's other users. Call it before the first call. */
void pl_embedded_keep_expired(pl_store *store);

#endif
