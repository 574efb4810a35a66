/* Cursors. Between fetches a cursor holds no connection and no lock, only the position of its scan. */
#include <stdlib.h>

#include "os/clock.h"
#include "store/embedded/methods.h"
#include "store/embedded/results.h"

enum { BATCH_COUNT = 1000, BATCH_BYTES = 256 * 1024 };

typedef struct {
  pl_cursor base;
  pl_store *store;
  pl_session *session;
  pl_db_results results;
  bool open;
  pl_error failure; /* the error that closed it, if any; later fetches repeat it */
  double time_left; /* maxTimeMS counts only the time spent in fetches */
  uint8_t copies[]; /* of the request, the options and the collection's name */
} cursor;

static void close_results(cursor *self) {
  if (self->open) pl_db_results_close(&self->results);
  self->open = false;
}

static void destroy(void *object) {
  cursor *self = object;
  close_results(self);
  pl_release(self->session);
  pl_release(self->store);
  free(self);
}

static bool pause_results(cursor *self) {
  pl_db_operation *operation = &self->results.operation;
  bool ok = pl_db_selections_pause(operation);
  if (operation->max_time_ms) self->time_left = operation->deadline - pl_steady_clock();
  operation->connection = NULL;
  operation->query.error = &self->failure;
  return ok;
}

static bool resume_results(cursor *self, const pl_call *call) {
  pl_db_operation *operation = &self->results.operation;
  operation->connection = call->connection;
  operation->query.error = call->error;
  operation->in_place = false; /* pl_db_enter refuses to fetch in place */
  if (operation->max_time_ms) operation->deadline = pl_steady_clock() + self->time_left;
  return pl_db_selections_resume(operation);
}

pl_cursor *pl_db_open_cursor(pl_call *call, const pl_read_request *request) {
  /* The cursor outlives the call, so it copies every value that it will read again. */
  pl_call own_call = *call;
  pl_read_request own = *request;
  pl_value *values[] = {&own.pipeline, &own.filter, &own.sort, &own.projection, &own_call.options};
  size_t count = sizeof values / sizeof *values, size = strlen(call->collection) + 1;
  for (size_t i = 0; i < count; i++) size += values[i]->size;
  cursor *self = calloc(1, sizeof *self + size);
  if (!self) return (void)pl_fail_memory(call->error), NULL;

  uint8_t *space = self->copies;
  for (size_t i = 0; i < count; i++) {
    if (values[i]->size) values[i]->data = memcpy(space, values[i]->data, values[i]->size);
    space += values[i]->size;
  }
  own_call.collection = memcpy(space, call->collection, strlen(call->collection) + 1);

  pl_shared_init(&self->base.shared, destroy);
  pl_mutex_init(&self->base.in_use);
  self->store = pl_retain(call->store);
  self->session = pl_retain(call->session);
  self->open = pl_db_results_open(&self->results, &own_call, &own, true);
  if (self->open && pause_results(self)) return &self->base;
  destroy(self);
  return NULL;
}

pl_session *pl_db_cursor_session(const pl_cursor *base) {
  return ((const cursor *)base)->session;
}

bool pl_db_fetch(pl_call *call, pl_rows *out, bool *exhausted) {
  cursor *self = (cursor *)call->cursor;
  *exhausted = true;
  if (!self->open) {
    if (self->failure.kind != PL_OK) *call->error = self->failure;
    return self->failure.kind == PL_OK;
  }
  int64_t batch_size = self->results.operation.batch_size;
  bool ok = resume_results(self, call) &&
            pl_db_results_add_to(&self->results, out, batch_size ? (size_t)batch_size : BATCH_COUNT,
                                 BATCH_BYTES, exhausted) &&
            (*exhausted || pause_results(self));
  if (!ok) self->failure = *call->error;
  if (!ok || *exhausted) close_results(self);
  return ok;
}
