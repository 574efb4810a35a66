/* Requests are read together, then handled together, then answered together. Each stage finds its code in the
 * processor's caches, which is much quicker on a busy server than taking each request through all three. */
#include "base/assert.h"
#include "os/clock.h"
#include "os/daemon.h"
#include "server/internal.h"

/* Seconds for which an answer may be held while other requests are handled. */
#define LONGEST_HELD 0.002

void pl_join_queue(pl_exchange *exchange, const char *method) {
  pl_server *server = exchange->server;
  exchange->state = PL_QUEUED;
  exchange->method = method;
  exchange->awaited_since = server->now;
  exchange->next_queued = NULL;
  *(server->first_queued ? &server->last_queued->next_queued : &server->first_queued) = exchange;
  server->last_queued = exchange;
  server->queued++;
}

void pl_leave_queue(pl_exchange *exchange) {
  pl_server *server = exchange->server;
  pl_assert(server->first_queued && server->queued > 0);
  pl_exchange *before = NULL, **link = &server->first_queued;
  for (; *link != exchange; link = &before->next_queued) before = *link;
  *link = exchange->next_queued;
  if (server->last_queued == exchange) server->last_queued = before;
  server->queued--;
  exchange->state = PL_HANDLING;
}

static void hand_over(pl_exchange *exchange) {
  pl_server_events *events = exchange->server->events;
  pl_request request = {exchange->method, exchange->address,   &exchange->url,
                        &exchange->body,  exchange->too_large, exchange->upload != PL_NO_UPLOAD};
  pl_leave_queue(exchange);
  bool taken = !exchange->url.failed && events->on_request(events, exchange, &request);
  pl_buffer_free(&exchange->body);
  if (!taken && exchange->state == PL_HANDLING) pl_exchange_answer(exchange, 0);
}

void pl_serve_queue(pl_server *server) {
  for (size_t left = server->queued; left > 0 && server->first_queued;) {
    double until = pl_steady_clock() + LONGEST_HELD;
    do {
      hand_over(server->first_queued);
      server->now = pl_steady_clock();
      left = server->events->postpones_rest ? 0 : left - 1;
    } while (left > 0 && server->first_queued && server->now < until);
    pl_daemon_run(server->daemon, pl_is_full(server));
  }
}
