/* libmongoc retries after a failover or a lost connection. This adds the rules that are newer than the oldest
 * libmongoc that we build with: "Client Backpressure", and two more codes of "Retryable Reads". */
#include "os/clock.h"
#include "store/mongodb/internal.h"

/* "Client Backpressure" limits retries with a token bucket. `retry_debt` is how far the bucket is from full,
 * in tenths of a token. */
enum { MOST_RETRIES = 5, FIRST_BACKOFF_MS = 100, RETRY_COST = 10, MOST_DEBT = 1000 * RETRY_COST };
enum { MAJORITY_NOT_AVAILABLE_YET = 134, EXCEEDED_TIME_LIMIT = 262 };

typedef struct {
  pl_call *call;
  pl_rows *out;         /* or NULL */
  size_t length, count; /* of `out`, before the first attempt */
  bool only_reads, succeeded;
  int retries;
} attempts;

static attempts begin(pl_call *call, pl_rows *out, bool only_reads) {
  ((pl_mongo_connection *)call->connection)->overloaded = false;
  return (attempts){.call = call,
                    .out = out,
                    .length = out ? out->bytes.length : 0,
                    .count = out ? out->count : 0,
                    .only_reads = only_reads};
}

static void refill_bucket(pl_link *link, int amount) {
  int debt = atomic_load(&link->retry_debt);
  while (debt > 0 &&
         !atomic_compare_exchange_weak(&link->retry_debt, &debt, debt > amount ? debt - amount : 0))
    continue;
}

/* Exponential backoff with jitter. Returns false, without sleeping, if the call or the bucket has no retries
 * left. */
static bool back_off(pl_link *link, int retries) {
  if (retries >= MOST_RETRIES || atomic_load(&link->retry_debt) + RETRY_COST > MOST_DEBT) return false;
  atomic_fetch_add(&link->retry_debt, RETRY_COST);
  int64_t thousandths = (int64_t)(pl_steady_clock() * 1e6) % 1000;
  pl_sleep_us(thousandths * (FIRST_BACKOFF_MS << retries));
  return true;
}

static bool is_retryable_read(const attempts *self) {
  const pl_call *call = self->call;
  return self->only_reads && self->retries == 0 && !pl_in_transaction(call) &&
         (call->error->code == MAJORITY_NOT_AVAILABLE_YET || call->error->code == EXCEEDED_TIME_LIMIT) &&
         mongoc_uri_get_option_as_bool(((pl_mongo_store *)call->store)->uri, MONGOC_URI_RETRYREADS, true);
}

static bool should_retry(attempts *self, bool succeeded) {
  pl_mongo_connection *connection = self->call->connection;
  bool overloaded = !succeeded && connection->overloaded;
  connection->overloaded = false;
  self->succeeded = succeeded;
  if (!overloaded) refill_bucket(connection->link, succeeded + (self->retries > 0 ? RETRY_COST : 0));
  if (succeeded || !(overloaded ? back_off(connection->link, self->retries) : is_retryable_read(self)))
    return false;
  self->retries++;
  if (self->out) {
    self->out->bytes.length = self->length;
    self->out->count = self->count;
  }
  return true;
}

bool pl_mongo_retry_read(pl_call *call, const pl_read_request *request, pl_rows *out) {
  attempts self =
      begin(call, out, !pl_mentions(request->pipeline, "$out") && !pl_mentions(request->pipeline, "$merge"));
  while (should_retry(&self, pl_mongo_read_page(call, request, out))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_count(pl_call *call, pl_value filter, int64_t *count) {
  attempts self = begin(call, NULL, true);
  while (should_retry(&self, pl_mongo_count(call, filter, count))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_estimate_count(pl_call *call, int64_t *count) {
  attempts self = begin(call, NULL, true);
  while (should_retry(&self, pl_mongo_estimate_count(call, count))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_distinct(pl_call *call, const char *path, pl_value filter, pl_rows *out) {
  attempts self = begin(call, out, true);
  while (should_retry(&self, pl_mongo_distinct(call, path, filter, out))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_insert(pl_call *call, const pl_rows *documents) {
  attempts self = begin(call, NULL, false);
  while (should_retry(&self, pl_mongo_insert(call, documents))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_write(pl_call *call, const pl_write_request *request, pl_write_result *result) {
  attempts self = begin(call, NULL, false);
  while (should_retry(&self, pl_mongo_write(call, request, result))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_find_and_modify(pl_call *call, const pl_write_request *request, pl_rows *out) {
  attempts self = begin(call, out, false);
  while (should_retry(&self, pl_mongo_find_and_modify(call, request, out))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_bulk_write(pl_call *call, const pl_rows *writes) {
  attempts self = begin(call, NULL, false);
  while (should_retry(&self, pl_mongo_bulk_write(call, writes))) continue;
  return self.succeeded;
}

bool pl_mongo_retry(pl_call *call, pl_mongo_sender send, const bson_t *command, pl_rows *out) {
  attempts self = begin(call, out, out != NULL);
  while (should_retry(&self, send(call, command, out))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_command(pl_call *call, pl_value command, pl_rows *out) {
  attempts self = begin(call, out, false);
  while (should_retry(&self, pl_mongo_command(call, command, out))) continue;
  return self.succeeded;
}

bool pl_mongo_retry_commit(pl_call *call) {
  attempts self = begin(call, NULL, false);
  while (should_retry(&self, pl_mongo_commit(call))) continue;
  return self.succeeded;
}
