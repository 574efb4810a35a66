/* A memory database has one connection, so a slow call on a worker would hold up every other. Until that
 * call first changes something, it therefore stops whenever a read in place asks, and lends the connection
 * to it. Such a read is short, and sees the same data as if it had come first. */
#ifndef PLUMAGE_STORE_EMBEDDED_LENDING_H
#define PLUMAGE_STORE_EMBEDDED_LENDING_H

#include "store/embedded/operation_context.h"

/* The lender calls this between its steps, with no statement in the middle of one. */
bool pl_db_lend_if_asked(const pl_db_operation *operation);

/* Call this before changing a record or the schema. */
void pl_db_stop_lending(const pl_db_operation *operation);

#endif
