/* What one connection knows of the collections. Each is checked against the database when a transaction
 * first asks for it, so the changes of other processes are noticed. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_CATALOG_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_CATALOG_H

#include "store/embedded/index/index.h"
#include "store/embedded/sqlite/format.h"

typedef struct pl_db_collection {
  struct pl_db_collection *next;
  uint64_t checked_in; /* the catalog's epoch */
  bool changed;        /* since it was last saved */
  int32_t id;          /* 0 if it does not exist */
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

/* Good until pl_db_catalog_trim, and its indexes until they are next changed. NULL on failure. */
pl_db_collection *pl_db_catalog_find(pl_db_catalog *catalog, pl_sql *sql, const char *name);

/* Writes what has changed, ahead of a commit. */
bool pl_db_catalog_save(pl_db_catalog *catalog, pl_sql *sql);

/* After a rollback, or when others may have written: what is known must be checked again. */
static inline void pl_db_catalog_doubt(pl_db_catalog *catalog) {
  catalog->epoch++;
}

/* Between calls: keeps the catalog small. */
void pl_db_catalog_trim(pl_db_catalog *catalog);
void pl_db_catalog_free(pl_db_catalog *catalog);

/* Does nothing if it exists. */
bool pl_db_collection_create(pl_db_collection *collection, pl_sql *sql);
bool pl_db_collection_add_index(pl_db_collection *collection, pl_sql *sql, pl_value definition);

/* Its records and entries are the caller's to delete. */
bool pl_db_collection_delete(pl_db_collection *collection, pl_sql *sql);

#endif
