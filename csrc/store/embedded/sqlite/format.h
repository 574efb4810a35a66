/* The file format, which docs/embedded-store.md describes. What is here and in key.h may change only with
 * a new version number. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_FORMAT_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_FORMAT_H

#include "store/embedded/sqlite/sql.h"

/* A record's row id has its collection's id in the high bits, and its own number, from 1, in the low bits. */
enum { PL_DB_RECORD_BITS = 44, PL_DB_LAST_COLLECTION = (1 << (63 - PL_DB_RECORD_BITS)) - 1 };
#define PL_DB_LAST_RECORD ((INT64_C(1) << PL_DB_RECORD_BITS) - 1)

static inline int64_t pl_db_row_id(int32_t collection, int64_t record) {
  return (int64_t)collection << PL_DB_RECORD_BITS | record;
}

/* An entry's key starts with its collection's id and its index's number. */
enum { PL_DB_PREFIX_SIZE = 4 };

_Static_assert(PL_DB_LAST_COLLECTION < 1 << 24, "a key has three bytes for its collection's id");

static inline void pl_db_prefix(int32_t collection, uint8_t index, uint8_t prefix[PL_DB_PREFIX_SIZE]) {
  for (int i = 0; i < 3; i++) prefix[i] = (uint8_t)(collection >> 8 * (2 - i));
  prefix[3] = index;
}

/* Opens the database of sql->options, and creates its tables if it is new. Another program's file, or a newer
 * format, is refused and left unchanged. The caller closes `sql`, even after a failure. */
bool pl_db_open_database(pl_sql *sql);

/* A database has format 1 until it needs what format 2 adds: a text index, a TTL index or a history of
 * changes. This is part of the open write transaction, which must be marked with pl_db_changes_schema. */
bool pl_db_require_format_2(pl_sql *sql);
bool pl_db_has_format_2(pl_sql *sql, bool *has);

#endif
