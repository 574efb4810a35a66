/* Puts changes into the history of a collection, if it is watched. A failure makes the whole call roll back,
 * so that no change is left without its event. */
#ifndef PLUMAGE_STORE_EMBEDDED_HISTORY_EVENTS_H
#define PLUMAGE_STORE_EMBEDDED_HISTORY_EVENTS_H

#include "store/embedded/history/history.h"

bool pl_db_report_change(pl_db_operation *operation, pl_db_collection *collection,
                         const pl_db_change *change);
bool pl_db_report_drop(pl_db_operation *operation, pl_db_collection *collection);

/* `collection` is either the one that had the name `from`, or the one that now has the name `to`. */
bool pl_db_report_rename(pl_db_operation *operation, pl_db_collection *collection, const char *from,
                         const char *to);

#endif
