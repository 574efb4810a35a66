/* Moves the write-ahead log into the file, in place of SQLite's own automatic checkpoint. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_CHECKPOINT_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_CHECKPOINT_H

#include <sqlite3.h>

enum { PL_DB_PAGES_BEFORE_CHECKPOINT = 1000 };

void pl_db_install_checkpoint_hook(sqlite3 *handle);

#endif
