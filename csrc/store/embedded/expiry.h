/* TTL indexes. No thread or timer looks after them: about once a second, a call first deletes what has
 * expired in the whole database. */
#ifndef PLUMAGE_STORE_EMBEDDED_EXPIRY_H
#define PLUMAGE_STORE_EMBEDDED_EXPIRY_H

#include "store/embedded/methods.h"

/* As pl_db_acquire, after deleting the expired records if it is time to look for them. A failure to delete
 * them is not the call's: the file may be read-only, full, or locked by a writer that a reader must not wait
 * for. */
pl_db_connection *pl_db_acquire_unexpired(pl_call *call, bool writes);

#endif
