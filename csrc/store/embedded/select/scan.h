/* Walks a collection's records: in the order of their arrival, or through ranges of an index.
 * It can pause, holding nothing in the database, and go on later on another connection. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_SCAN_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_SCAN_H

#include "store/embedded/operation_context.h"

typedef struct {
  pl_db_operation *operation;
  int32_t collection;
  bool backward;
  pl_db_ranges *ranges; /* borrowed; NULL for the order of arrival */
  int64_t first, last;  /* without ranges: the records that are left */
  bool keys_only;       /* with them: give no documents. It may be changed during a pause. */

  /* The rest starts as zeroes. */
  size_t ranges_begun;
  bool in_range;
  sqlite3_stmt *statement; /* if it is set, it stands on the row that was given last */
  pl_sql_name statement_name;
} pl_db_scan;

/* *record is 0 after the last. The document is good until the next call on this scan. */
bool pl_db_scan_next(pl_db_scan *scan, int64_t *record, pl_value *document);

/* False if there is no memory. */
bool pl_db_scan_pause(pl_db_scan *scan);
void pl_db_scan_close(pl_db_scan *scan);

/* Counts the keys of a scan through ranges that has not begun. */
bool pl_db_scan_count(pl_db_scan *scan, bool tallied, int64_t *count);

#endif
