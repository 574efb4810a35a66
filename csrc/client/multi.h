/* Any number of transfers at once, on one thread that runs libcurl's multi interface and keeps its
 * connections. One other thread, the owner, calls these functions. */
#ifndef PLUMAGE_CLIENT_MULTI_H
#define PLUMAGE_CLIENT_MULTI_H

#include "base/error.h"
#include "client/transfer.h"

/* A pl_shared. Its last release drops the transfers that remain, and waits for the thread to end. */
typedef struct pl_multi pl_multi;

pl_multi *pl_multi_new(pl_error *error);

/* A forked child does not have the thread, so no transfer ends there. It must make another multi. */
bool pl_multi_was_forked(const pl_multi *multi);

/* Retains the transfer until it is collected. */
void pl_multi_submit(pl_multi *multi, pl_transfer *transfer, int ticket);

/* Ends the transfer soon. It is then collected like any other. */
void pl_multi_cancel(pl_multi *multi, pl_transfer *transfer);

/* Readable while there is something to collect. */
int pl_multi_descriptor(const pl_multi *multi);

/* The ticket of the next transfer that is done, or 0. */
int pl_multi_collect(pl_multi *multi);

#endif
