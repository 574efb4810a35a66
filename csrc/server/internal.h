/* What the files of the HTTP server share. Each calls only those after it in this list: server.c, request.c,
 * queue.c, answer.c, watch.c, listen.c. */
#ifndef PLUMAGE_SERVER_INTERNAL_H
#define PLUMAGE_SERVER_INTERNAL_H

#include <microhttpd.h>
#include <netinet/in.h>

#include "server/server.h"

enum { PL_MOST_LINGERING = 64 };

/* A socket that is closed for writing, and read until its client has stopped sending. */
typedef struct {
  int socket; /* -1 in a free slot */
  double deadline;
} pl_lingerer;

struct pl_server {
  struct MHD_Daemon *daemon;
  pl_server_events *events; /* only while it runs */
  pl_exchange *exchanges;
  pl_exchange *first_queued, *last_queued;
  size_t queued, under_way;
  int port;
  unsigned idle_timeout;
  double now, next_sweep; /* `now` is when libmicrohttpd's run began */
  bool draining;
  bool must_run; /* there is work to do, though no descriptor is readable */
  int watched;   /* an epoll set: sockets that libmicrohttpd is not watching */
  pl_lingerer lingerers[PL_MOST_LINGERING];
  int lingering;
  char first_error[256]; /* the first thing that libmicrohttpd logged */
};

typedef enum {
  PL_IDLE,
  PL_READING_HEADERS,
  PL_READING_BODY,
  PL_QUEUED,
  PL_HANDLING,
  PL_ANSWERED,
  PL_UPGRADED,
  PL_DONE
} pl_exchange_state;

struct pl_exchange {
  pl_server *server;
  pl_exchange *previous, *next, *next_queued;
  struct MHD_Connection *connection;
  pl_exchange_state state;
  char address[INET6_ADDRSTRLEN];
  const char *method;
  pl_buffer url, body;
  double awaited_since; /* when the wait began; each byte of a body moves it later */
  uint64_t discarded;   /* bytes of a body that is over the limit */
  bool too_large, suspended, watched;
  unsigned status;
  struct MHD_Response *response;
  struct MHD_UpgradeResponseHandle *upgrade;
};

/* Returns a listening socket, or -1. */
int pl_listen(const char *host, int *port, pl_error *error);

/* libmicrohttpd's callbacks. The first argument is the server. */
void pl_on_connection(void *, struct MHD_Connection *, void **, enum MHD_ConnectionNotificationCode);
void *pl_on_url(void *, const char *, struct MHD_Connection *);
enum MHD_Result pl_on_progress(void *, struct MHD_Connection *, const char *, const char *, const char *,
                               const char *, size_t *, void **);
void pl_on_completed(void *, struct MHD_Connection *, void **, enum MHD_RequestTerminationCode);

void pl_join_queue(pl_exchange *exchange, const char *method);
void pl_leave_queue(pl_exchange *exchange);

/* Passes each request that is now in the queue to on_request, and sends the answers that are given at
 * once. */
void pl_serve_queue(pl_server *server);

/* Closes connections whose requests arrive too slowly. A client that sends a byte now and then never reaches
 * the idle timeout. */
void pl_drop_slow_senders(pl_server *server);

int pl_exchange_socket(const pl_exchange *exchange);
void pl_exchange_unwatch(pl_exchange *exchange);

/* Keeps reading a socket for a while before closing it. Closing it with input unread would reset the
 * connection, which can destroy an error response before the client reads it. */
void pl_linger(pl_server *server, int socket);
void pl_end_lingering(pl_server *server, double now);

#endif
