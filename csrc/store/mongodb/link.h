/* One process's link to a deployment: the driver's pool of clients, and whether any server answers. */
#ifndef PLUMAGE_STORE_MONGODB_LINK_H
#define PLUMAGE_STORE_MONGODB_LINK_H

#include <mongoc/mongoc.h>
#include <stdatomic.h>

#include "base/error.h"
#include "os/lock.h"

/* Ending a cursor or a transaction takes a round trip, which a finalizer must not make. It leaves a cleanup
 * on a list instead, for the next thread that may wait. */
typedef struct pl_cleanup {
  struct pl_cleanup *next;
  void (*dispose)(struct pl_cleanup *self);
} pl_cleanup;

typedef _Atomic(pl_cleanup *) pl_cleanup_list;

void pl_cleanup_add(pl_cleanup_list *list, pl_cleanup *cleanup);
void pl_cleanup_run(pl_cleanup_list *list);

typedef struct {
  mongoc_client_pool_t *pool;
  int process;
  pl_cleanup_list cleanups;
  int server_timeout_ms, queue_timeout_ms;
  pl_mutex queue;        /* held by the call whose turn it is to borrow a client */
  atomic_int loans;      /* clients that will be back when their calls end */
  atomic_int retry_debt; /* tokens spent on retries, in tenths (see retry.c) */
  /* Set by the driver's monitoring threads. */
  atomic_bool reachable, ever_reached;
  pl_mutex mutex;
  char problem[BSON_ERROR_BUFFER_SIZE]; /* of the last failed heartbeat, under the mutex */
} pl_link;

/* NULL on failure. No error shows a part of the password. */
mongoc_uri_t *pl_link_parse_uri(const char *text, pl_error *error);

pl_link *pl_link_open(const mongoc_uri_t *uri, pl_error *error);

/* Does nothing in a forked child, where the link's threads and sockets are the parent's. */
void pl_link_close(pl_link *link);

bool pl_link_is_ours(const pl_link *link);

/* Fails promptly if no server answers. If one does, the driver itself waits far longer for a primary, which
 * gives an election time to finish. */
bool pl_link_await_server(pl_link *link, pl_error *error);

/* Takes a client from the pool, waiting for another call to return one if need be. Before its call ends, the
 * caller must use one of the next two functions: return the client, or keep it for a cursor or a session,
 * which later gives it back with mongoc_client_pool_push. */
mongoc_client_t *pl_link_borrow_client(pl_link *link, pl_error *error);
void pl_link_return_client(pl_link *link, mongoc_client_t *client);
void pl_link_keep_client(pl_link *link);

#endif
