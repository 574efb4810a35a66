/* A connection's cache of the table `collections`. An entry is read again the first time that a transaction
 * uses it, so changes by other processes are seen. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_CATALOG_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_CATALOG_H

#include "store/embedded/index/index.h"
#include "store/embedded/sqlite/format.h"

enum { PL_DB_HISTORY_UNKNOWN = -1 };

typedef enum { PL_DB_TEXT_IDS_UNKNOWN, PL_DB_TEXT_IDS_NONE, PL_DB_TEXT_IDS_SOME } pl_db_text_ids;

typedef struct pl_db_collection {
  struct pl_db_collection *next;
  uint64_t loaded_in_epoch; /* the entry is current if this equals the catalog's epoch */
  bool changed;             /* since it was last saved */
  int32_t id;               /* 0 if it does not exist */
  int32_t history;          /* the id of its history, 0 if it has none, or unknown until a write asks */
  pl_db_text_ids text_ids;  /* whether any _id is a string; see select/lookup.c */
  int64_t size, last_record;
  pl_buffer definitions; /* a BSON array, which `indexes` point into */
  pl_db_index *indexes;
  int index_count;
  char name[];
} pl_db_collection;

typedef struct {
  pl_db_collection *collections;
  size_t count;
  uint64_t epoch;
} pl_db_catalog;

/* Returns the entry for a name, even if no such collection exists, or NULL on failure. The entry is valid
 * until pl_db_catalog_trim, and its `indexes` until an index is added or removed. */
pl_db_collection *pl_db_catalog_find(pl_db_catalog *catalog, pl_sql *sql, const char *name);

/* Writes what has changed, ahead of a commit. */
bool pl_db_catalog_save(pl_db_catalog *catalog, pl_sql *sql);

/* Marks every entry as out of date: after a rollback, or when another connection may have written. */
static inline void pl_db_catalog_invalidate(pl_db_catalog *catalog) {
  catalog->epoch++;
}

/* Drops entries if there are many. Call it only between calls. */
void pl_db_catalog_trim(pl_db_catalog *catalog);
void pl_db_catalog_free(pl_db_catalog *catalog);

/* Does nothing if it exists. */
bool pl_db_collection_create(pl_db_collection *collection, pl_sql *sql);

/* A collection's indexes are kept in the order of their numbers. The caller fills or deletes the entries. */
uint8_t pl_db_free_index_number(const pl_db_collection *collection);
bool pl_db_collection_add_index(pl_db_collection *collection, pl_sql *sql, pl_value definition);
bool pl_db_collection_remove_index(pl_db_collection *collection, pl_sql *sql, int position);

/* Gives the records and the indexes of `from` to `to`, which must not exist. */
bool pl_db_collection_move(pl_db_collection *from, pl_db_collection *to, pl_sql *sql);

/* Deletes the collection's row. The caller deletes its records and index entries. */
bool pl_db_collection_delete(pl_db_collection *collection, pl_sql *sql);

#endif
