/* The MongoDB store, on mongo-c-driver. */
#ifndef PLUMAGE_STORE_MONGODB_MONGODB_H
#define PLUMAGE_STORE_MONGODB_MONGODB_H

#include "store/store.h"

/* Checks the URI, and connects to nothing: that happens in the first `enter` of each process. */
pl_store *pl_mongodb_open(const char *uri, pl_error *error);

#endif
