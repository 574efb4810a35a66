/* Reading a database in a folder that cannot be written, such as a read-only mount.
 *
 * To read a file in WAL mode, SQLite creates two more files beside it. A database that was closed cleanly has
 * nothing in them, so it is opened as `immutable` instead (https://sqlite.org/uri.html#uriimmutable). SQLite
 * then takes no locks and looks for no changes. But another user, or another mount of the folder, may still
 * write to the file, so the store looks for changes itself, before and after each call. */
#ifndef PLUMAGE_STORE_EMBEDDED_SQLITE_READ_ONLY_H
#define PLUMAGE_STORE_EMBEDDED_SQLITE_READ_ONLY_H

#include "store/embedded/sqlite/sql.h"

/* Reopens a new handle as immutable, if its folder is read-only. Does nothing to any other. */
bool pl_db_adapt_to_read_only_folder(pl_sql *sql);

/* Whether an immutable handle must be reopened: the file has changed, has a writer, or can now be written. */
bool pl_db_immutable_is_stale(const pl_sql *sql);

/* Fails if the file changed under an immutable handle, since what was read may then mix two versions. */
bool pl_db_check_unchanged(pl_sql *sql);

#endif
