#include "store/embedded/select/scan.h"

#include "base/assert.h"
#include "store/embedded/index/key.h"
#include "store/embedded/index/tallies.h"

enum { RECORD_COLUMN, BODY_COLUMN, KEY_COLUMN };

static bool join(pl_buffer *out, pl_db_key prefix, const pl_buffer *limit) {
  out->length = 0;
  pl_buffer_add(out, prefix.data, prefix.size);
  pl_buffer_add(out, limit->data, limit->length);
  return !out->failed;
}

static bool has_more_ranges(pl_db_scan *scan) {
  while (scan->ranges && scan->ranges->next &&
         scan->ranges_begun == pl_db_key_count(&scan->ranges->prefixes)) {
    scan->ranges = scan->ranges->next;
    scan->ranges_begun = 0;
  }
  return scan->ranges_begun < (scan->ranges ? pl_db_key_count(&scan->ranges->prefixes) : 1);
}

static bool skip_to_start(pl_db_scan *scan) {
  pl_buffer *limit = scan->backward ? &scan->ranges->to : &scan->ranges->from;
  pl_db_key first = {limit->data, limit->length};
  bool is_past_start = first.data && (pl_db_key_compare(first, scan->start) > 0) != scan->backward;
  return is_past_start || join(limit, scan->start, &(pl_buffer){0});
}

static bool begin_range(pl_db_scan *scan) {
  pl_db_ranges *ranges = scan->ranges;
  size_t position = scan->ranges_begun++;
  scan->in_range = true;
  if (!ranges) return true;
  if (scan->backward) position = pl_db_key_count(&ranges->prefixes) - 1 - position;
  pl_db_key prefix = pl_db_key_at(&ranges->prefixes, position);
  if (!join(&ranges->from, prefix, &ranges->low) || !join(&ranges->to, prefix, &ranges->high) ||
      (scan->start.data && !skip_to_start(scan)))
    return pl_fail_memory(scan->operation->query.error);
  return pl_db_work(scan->operation, PL_DB_SEEK_WORK);
}

static bool take_statement(pl_db_scan *scan, pl_sql_name name) {
  sqlite3_stmt *statement = scan->statement = pl_sql_take(pl_db_sql(scan->operation), name);
  scan->statement_name = name;
  if (statement && scan->ranges) {
    pl_sql_bind(statement, 1, scan->ranges->from.data, scan->ranges->from.length);
    pl_sql_bind(statement, 2, scan->ranges->to.data, scan->ranges->to.length);
  } else if (statement) {
    sqlite3_bind_int64(statement, 1, pl_db_row_id(scan->collection, scan->first));
    sqlite3_bind_int64(statement, 2, pl_db_row_id(scan->collection, scan->last));
  }
  return statement != NULL;
}

_Static_assert(PL_SQL_SCAN_RECORDS_BACKWARD == PL_SQL_SCAN_RECORDS + 1 &&
                   PL_SQL_SCAN_INDEX_BACKWARD == PL_SQL_SCAN_INDEX + 1 &&
                   PL_SQL_SCAN_KEYS_BACKWARD == PL_SQL_SCAN_KEYS + 1,
               "each scan is followed by its backward form");

static bool start(pl_db_scan *scan) {
  pl_sql_name name = !scan->ranges     ? PL_SQL_SCAN_RECORDS
                     : scan->keys_only ? PL_SQL_SCAN_KEYS
                                       : PL_SQL_SCAN_INDEX;
  if (!take_statement(scan, name + scan->backward)) return false;
  if (name == PL_SQL_SCAN_INDEX) sqlite3_bind_int64(scan->statement, 3, pl_db_row_id(scan->collection, 0));
  return true;
}

void pl_db_scan_close(pl_db_scan *scan) {
  if (scan->statement) pl_sql_give_back(pl_db_sql(scan->operation), scan->statement_name, scan->statement);
  scan->statement = NULL;
}

static bool read_row(pl_db_scan *scan, int64_t *record, pl_value *document) {
  pl_sql *sql = pl_db_sql(scan->operation);
  *record = sqlite3_column_int64(scan->statement, RECORD_COLUMN) & PL_DB_LAST_RECORD;
  if (*record == 0) return pl_sql_fail(sql, SQLITE_CORRUPT);
  if (scan->ranges && scan->keys_only) return pl_db_work(scan->operation, PL_DB_KEY_WORK);
  scan->operation->examined++;
  return pl_sql_document(sql, scan->statement, BODY_COLUMN, document) &&
         pl_db_work(scan->operation, PL_DB_READ_WORK + (scan->ranges ? PL_DB_SEEK_WORK : 0) +
                                         document->size / PL_DB_BYTES_PER_WORK);
}

bool pl_db_scan_next(pl_db_scan *scan, int64_t *record, pl_value *document) {
  for (;;) {
    if (!scan->statement) {
      if (!scan->in_range && !has_more_ranges(scan)) return *record = 0, true;
      if (!(scan->in_range || begin_range(scan)) || !start(scan)) return false;
    }
    int code = sqlite3_step(scan->statement);
    if (code == SQLITE_ROW) return read_row(scan, record, document);
    if (code != SQLITE_DONE) pl_sql_report(pl_db_sql(scan->operation), code);
    pl_db_scan_close(scan);
    scan->in_range = false;
    if (code != SQLITE_DONE) return false;
  }
}

pl_db_key pl_db_scan_key(const pl_db_scan *scan) {
  pl_assert(scan->statement && scan->ranges);
  const uint8_t *key = sqlite3_column_blob(scan->statement, KEY_COLUMN);
  return (pl_db_key){key, key ? (size_t)sqlite3_column_bytes(scan->statement, KEY_COLUMN) : 0};
}

bool pl_db_scan_skip_equal_keys(pl_db_scan *scan, int64_t record) {
  pl_assert(scan->statement && scan->ranges && !scan->backward);
  pl_buffer *from = &scan->ranges->from;
  if (!pl_db_scan_pause(scan)) return false;
  /* That left the key and a zero. Its record suffix is measured by writing it again. */
  size_t key_size = from->length - 1;
  from->length = key_size;
  pl_db_add_record_suffix(from, record);
  if (from->failed) return pl_fail_memory(scan->operation->query.error);
  size_t suffix_size = from->length - key_size;
  if (suffix_size >= key_size) return pl_sql_fail(pl_db_sql(scan->operation), SQLITE_CORRUPT);
  from->length = key_size - suffix_size;
  pl_buffer_add_byte(from, PL_KEY_BEYOND);
  return pl_db_work(scan->operation, PL_DB_SEEK_WORK);
}

bool pl_db_scan_pause(pl_db_scan *scan) {
  if (!scan->statement) return true;
  bool ok = true;
  if (scan->ranges) {
    pl_buffer *limit = scan->backward ? &scan->ranges->to : &scan->ranges->from;
    pl_db_key key = pl_db_scan_key(scan);
    limit->length = 0;
    if (key.data) pl_buffer_add(limit, key.data, key.size);
    if (!scan->backward) pl_buffer_add_byte(limit, 0); /* the least key after it */
    ok = key.data && !limit->failed;
  } else {
    int64_t record = sqlite3_column_int64(scan->statement, RECORD_COLUMN) & PL_DB_LAST_RECORD;
    if (scan->backward) {
      scan->last = record - 1;
    } else {
      scan->in_range = record < scan->last;
      scan->first = record + 1;
    }
  }
  pl_db_scan_close(scan);
  return ok || pl_fail_memory(scan->operation->query.error);
}

bool pl_db_scan_count(pl_db_scan *scan, bool tallied, int64_t *count) {
  pl_assert(scan->ranges && !scan->ranges->next && scan->ranges_begun == 0);
  const pl_buffer *from = &scan->ranges->from, *to = &scan->ranges->to;
  *count = 0;
  while (has_more_ranges(scan))
    if (!begin_range(scan) ||
        !pl_db_count_entries(scan->operation, tallied, (pl_db_key){from->data, from->length},
                             (pl_db_key){to->data, to->length}, count))
      return false;
  return true;
}
