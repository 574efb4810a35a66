/* Iterates over a collection's records, in the order of insertion or through ranges of an index. A scan can
 * pause, holding nothing in the database, and continue later on another connection. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_SCAN_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_SCAN_H

#include "store/embedded/operation_context.h"

typedef struct {
  pl_db_operation *operation;
  int32_t collection;
  bool backward;
  pl_db_ranges *ranges; /* borrowed; NULL for the order of insertion */
  int64_t first, last;  /* without ranges: the record numbers still to be read */
  pl_db_key start;      /* with ranges, and optional: skip the keys that the scan meets before this one */
  bool keys_only;       /* with ranges: skip reading the documents; may be changed while paused */

  /* The rest starts as zeroes. */
  size_t ranges_begun;
  bool in_range;
  sqlite3_stmt *statement; /* if not NULL, it is positioned on the row that was given last */
  pl_sql_name statement_name;
} pl_db_scan;

/* *record is 0 after the last. The document is valid until the next call on this scan. */
bool pl_db_scan_next(pl_db_scan *scan, int64_t *record, pl_value *document);

/* The index key of the record that was given last. Its data is NULL if there is no memory. */
pl_db_key pl_db_scan_key(const pl_db_scan *scan);

/* Moves a forward scan of an index that is not unique past the other entries that have the same values as
 * that of `record`, which it gave last. */
bool pl_db_scan_skip_equal_keys(pl_db_scan *scan, int64_t record);

/* Saves the position and gives back the statement. False if there is no memory. */
bool pl_db_scan_pause(pl_db_scan *scan);
void pl_db_scan_close(pl_db_scan *scan);

/* Counts the keys in the scan's ranges. The scan must not have begun. */
bool pl_db_scan_count(pl_db_scan *scan, bool tallied, int64_t *count);

#endif
