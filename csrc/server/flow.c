/* Suspends and resumes a connection, and tells the owner when a body that flows in pieces has moved on. */
#include <stdlib.h>

#include "server/internal.h"

void pl_suspend(pl_exchange *exchange) {
  if (exchange->suspended) return;
  exchange->suspended = true;
  MHD_suspend_connection(exchange->connection);
}

void pl_resume(pl_exchange *exchange) {
  if (!exchange->suspended) return;
  exchange->suspended = false;
  exchange->server->must_run = true;
  MHD_resume_connection(exchange->connection);
}

void pl_note_progress(pl_exchange *exchange) {
  if (exchange->progressed) return;
  exchange->progressed = true;
  exchange->next_progressed = exchange->server->progressed;
  exchange->server->progressed = exchange;
}

void pl_forget_progress(pl_exchange *exchange) {
  if (!exchange->progressed) return;
  pl_exchange **link = &exchange->server->progressed;
  while (*link != exchange) link = &(*link)->next_progressed;
  *link = exchange->next_progressed;
  exchange->progressed = false;
}

pl_exchange *pl_server_next_progress(pl_server *server) {
  pl_exchange *exchange = server->progressed;
  if (exchange) pl_forget_progress(exchange);
  return exchange;
}

bool pl_exchange_is_lost(const pl_exchange *exchange) {
  return exchange->lost;
}

void pl_free_exchange(pl_exchange *exchange) {
  pl_forget_progress(exchange);
  *(exchange->previous ? &exchange->previous->next : &exchange->server->exchanges) = exchange->next;
  if (exchange->next) exchange->next->previous = exchange->previous;
  if (exchange->response) MHD_destroy_response(exchange->response);
  pl_buffer_free(&exchange->url);
  free(exchange);
}

void pl_release_lost(pl_exchange *exchange) {
  pl_assert(exchange->lost && exchange->state == PL_IDLE);
  exchange->lost = false;
  if (!exchange->connection) pl_free_exchange(exchange);
}
