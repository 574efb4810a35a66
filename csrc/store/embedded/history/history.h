/* The history of a watched collection: its latest change events, in the table `events`.
 *
 * An event is written in the transaction of its change, so only committed changes are seen, in the order of
 * their commits. A history belongs to a name, so it outlasts a drop or a rename. An empty event starts it and
 * follows each invalidate, so that a stream that opens then has something to resume after. */
#ifndef PLUMAGE_STORE_EMBEDDED_HISTORY_HISTORY_H
#define PLUMAGE_STORE_EMBEDDED_HISTORY_HISTORY_H

#include "store/embedded/index/entries.h"

/* An event's row id is formed as a record's is, from its history's id and its position. The position counts
 * the bytes of all earlier events in these units, so a history is trimmed to a size by id alone. */
enum { PL_DB_HISTORY_UNIT = 64 };

typedef struct {
  int32_t id;          /* 0 if the collection was never watched */
  int64_t invalidated; /* the row id of its latest invalidate event, or 0 */
} pl_db_history;

typedef struct {
  int64_t id, size;
  uint8_t stamp[PL_OBJECT_ID_SIZE]; /* tells it from an event with the same id in another database or copy */
} pl_db_event;

bool pl_db_history_find(pl_sql *sql, const char *collection, pl_db_history *history);

/* Starts a history, unless the collection has one. */
bool pl_db_history_start(pl_db_operation *operation, pl_db_collection *collection);

bool pl_db_history_last(pl_sql *sql, int32_t history, pl_db_event *last);

/* Reads the first three columns of PL_SQL_LAST_EVENT or PL_SQL_SCAN_EVENTS. */
bool pl_db_event_read(pl_sql *sql, sqlite3_stmt *row, pl_db_event *event);

/* Sets collection->history, which the catalog then keeps for as long as the rest of the entry. */
bool pl_db_history_load(pl_sql *sql, pl_db_collection *collection);

static inline bool pl_db_is_watched(pl_sql *sql, pl_db_collection *collection, bool *watched) {
  bool ok = collection->history != PL_DB_HISTORY_UNKNOWN || pl_db_history_load(sql, collection);
  *watched = collection->history > 0;
  return ok;
}

/* Adds an event to a watched collection, and drops the oldest. The event lacks its _id and clusterTime, and
 * has only the names of collections where MongoDB's has { db, coll }. */
bool pl_db_history_add(pl_db_operation *operation, const pl_db_collection *collection, pl_value event,
                       bool invalidates);

#endif
