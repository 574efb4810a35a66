/* A request whose body is read only when the owner asks for it, and no faster than the owner takes it. */
#include <stdlib.h>

#include "base/names.h"
#include "os/clock.h"
#include "server/internal.h"

static const char *header(const pl_exchange *exchange, const char *name) {
  const char *value = MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
  return value ? value : "";
}

static bool declares_length(const pl_exchange *exchange) {
  return !*header(exchange, MHD_HTTP_HEADER_TRANSFER_ENCODING);
}

bool pl_is_upload(const pl_exchange *exchange) {
  static const char type[] = MHD_HTTP_POST_ENCODING_MULTIPART_FORMDATA;
  return pl_equal_without_case(header(exchange, MHD_HTTP_HEADER_CONTENT_TYPE), type, sizeof type - 1) &&
         (!declares_length(exchange) || strtoull(header(exchange, MHD_HTTP_HEADER_CONTENT_LENGTH), NULL, 10));
}

bool pl_take_upload(pl_exchange *exchange, const char *bytes, size_t length) {
  exchange->awaited_since += (double)length / PL_LEAST_BYTES_A_SECOND;
  /* An early answer has to wait for the end of the body. The owner has accepted a declared length. */
  if (exchange->state != PL_HANDLING)
    return declares_length(exchange) || (exchange->discarded += length) <= PL_MOST_DISCARDED;
  pl_buffer_add(&exchange->body, bytes, length);
  pl_note_progress(exchange);
  /* It resumes when the owner has taken these. libmicrohttpd then reads without waiting for an event, so it
   * also finds a hangup that arrived together with them, which it would otherwise miss until the idle
   * timeout. */
  pl_suspend(exchange);
  return !exchange->body.failed;
}

void pl_resume_upload(pl_exchange *exchange) {
  if (!exchange->suspended) return;
  double now = pl_steady_clock(); /* the pause does not count against the client */
  if (exchange->awaited_since < now) exchange->awaited_since = now;
  pl_resume(exchange);
}

const pl_buffer *pl_exchange_received(const pl_exchange *exchange) {
  return &exchange->body;
}

bool pl_exchange_read_on(pl_exchange *exchange) {
  exchange->body.length = 0;
  if (exchange->state != PL_HANDLING || exchange->upload == PL_UPLOAD_ENDED) return false;
  if (exchange->upload == PL_UPLOAD_UNREAD) exchange->upload = PL_UPLOAD_WANTED;
  pl_resume_upload(exchange);
  return true;
}
