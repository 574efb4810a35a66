/* What the files of the HTTP server share. Each calls only those after it in this list: server.c, request.c,
 * queue.c, stream.c, answer.c, upload.c, flow.c, watch.c. */
#ifndef PLUMAGE_SERVER_INTERNAL_H
#define PLUMAGE_SERVER_INTERNAL_H

#include <microhttpd.h>

#include "os/socket.h"
#include "os/watch_set.h"
#include "server/server.h"

enum { PL_MOST_LINGERING = 64, PL_LEAST_BYTES_A_SECOND = 1024 };

/* libmicrohttpd cannot answer in the middle of a chunked body. So one that is too large is read and
 * discarded, up to this many bytes, before the connection is dropped. */
enum { PL_MOST_DISCARDED = 64 * 1024 * 1024 };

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
  pl_exchange *progressed; /* the list for pl_server_next_progress */
  size_t queued, under_way;
  int port;
  unsigned idle_timeout, connections, max_connections;
  double now, next_sweep; /* `now` is when libmicrohttpd's run began */
  bool draining;
  bool must_run;         /* there is work to do, though no descriptor is readable */
  pl_watch_set *sockets; /* libmicrohttpd's, for os/daemon.h */
  pl_watch_set *watched; /* those that it is not watching */
  pl_lingerer lingerers[PL_MOST_LINGERING];
  int lingering;
  char first_error[256]; /* the first thing that libmicrohttpd logged */
};

static inline bool pl_is_full(const pl_server *server) {
  return server->connections >= server->max_connections;
}

typedef enum {
  PL_IDLE,
  PL_READING_HEADERS,
  PL_READING_BODY,
  PL_QUEUED,
  PL_HANDLING,
  PL_STREAMING,
  PL_ANSWERED,
  PL_UPGRADED,
  PL_DONE
} pl_exchange_state;

typedef enum {
  PL_NO_UPLOAD,
  PL_UPLOAD_UNREAD,
  PL_UPLOAD_WANTED,
  PL_UPLOAD_ARRIVING,
  PL_UPLOAD_ENDED
} pl_upload_state;

struct pl_exchange {
  pl_server *server;
  pl_exchange *previous, *next, *next_queued, *next_progressed;
  struct MHD_Connection *connection; /* NULL once a lost one is closed */
  pl_exchange_state state;
  char address[PL_ADDRESS_SIZE];
  const char *method;
  pl_upload_state upload;
  pl_buffer url, body;
  pl_buffer output; /* what the owner has written to a stream */
  size_t output_sent;
  double awaited_since; /* when the wait began; each byte of a body moves it later */
  uint64_t discarded;   /* bytes of a body that is over the limit */
  bool too_large, suspended, watched, progressed, cut_short, is_http_1_0;
  bool lost; /* its request ended while the owner held it, so it is kept until the owner lets go */
  unsigned status;
  struct MHD_Response *response;
  struct MHD_UpgradeResponseHandle *upgrade;
};

/* libmicrohttpd's callbacks. The first argument is the server. */
void pl_on_connection(void *, struct MHD_Connection *, void **, enum MHD_ConnectionNotificationCode);
void *pl_on_url(void *, const char *, struct MHD_Connection *);
enum MHD_Result pl_on_progress(void *, struct MHD_Connection *, const char *, const char *, const char *,
                               const char *, size_t *, void **);
void pl_on_completed(void *, struct MHD_Connection *, void **, enum MHD_RequestTerminationCode);

void pl_join_queue(pl_exchange *exchange, const char *method);
void pl_leave_queue(pl_exchange *exchange);

/* Passes each request that is now in the queue to on_request, and sends the answers that are given at
 * once. It stops early at `postpones_rest`. */
void pl_serve_queue(pl_server *server);

/* Closes connections whose requests arrive too slowly. A client that sends a byte now and then never reaches
 * the idle timeout. */
void pl_drop_slow_senders(pl_server *server);

void pl_set_response(pl_exchange *exchange, struct MHD_Response *response);

/* Has libmicrohttpd send the response. `state` is PL_ANSWERED or PL_STREAMING. */
void pl_queue_answer(pl_exchange *exchange, unsigned status, pl_exchange_state state);

/* Whether the request has a body of the type multipart/form-data. */
bool pl_is_upload(const pl_exchange *exchange);
/* False drops the connection. */
bool pl_take_upload(pl_exchange *exchange, const char *bytes, size_t length);
void pl_resume_upload(pl_exchange *exchange);

/* pl_suspend may be called only from libmicrohttpd's callbacks. Either is harmless when repeated. */
void pl_suspend(pl_exchange *exchange);
void pl_resume(pl_exchange *exchange);

void pl_note_progress(pl_exchange *exchange);
void pl_forget_progress(pl_exchange *exchange);
void pl_free_exchange(pl_exchange *exchange);
void pl_release_lost(pl_exchange *exchange);

int pl_exchange_socket(const pl_exchange *exchange);
void pl_exchange_unwatch(pl_exchange *exchange);

/* Keeps reading a socket for a while before closing it. Closing it with input unread would reset the
 * connection, which can destroy an error response before the client reads it. */
void pl_linger(pl_server *server, int socket);
void pl_end_lingering(pl_server *server, double now);

#endif
