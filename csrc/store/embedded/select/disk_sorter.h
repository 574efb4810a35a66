/* Sorts any number of documents in constant memory, with SQLite's merge sort and temporary files. It gives
 * the same order as query/sort/sorter.h, and has its own SQLite handle. */
#ifndef PLUMAGE_STORE_EMBEDDED_SELECT_DISK_SORTER_H
#define PLUMAGE_STORE_EMBEDDED_SELECT_DISK_SORTER_H

#include "query/query.h"

typedef struct pl_db_disk_sorter pl_db_disk_sorter;

/* Close it before the query. NULL on failure. */
pl_db_disk_sorter *pl_db_disk_sorter_open(pl_query *query, pl_value sort);
void pl_db_disk_sorter_close(pl_db_disk_sorter *self);

bool pl_db_disk_sorter_add(pl_db_disk_sorter *self, pl_value document);

/* Gives a missing value after the last. A document is valid until the next call. */
bool pl_db_disk_sorter_next(pl_db_disk_sorter *self, pl_value *document);

#endif
