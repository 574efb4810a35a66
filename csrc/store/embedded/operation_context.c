#include "store/embedded/operation_context.h"

#include "base/names.h"
#include "bson/reader.h"
#include "os/clock.h"
#include "query/expression/expression.h"
#include "store/embedded/lending.h"

enum { MAX_TIME_EXPIRED_CODE = 50, WORK_PER_ENGINE_CHECK = 4096 };

/* Options about replicas, validators and server logs. A single file has none of those. */
static bool can_be_ignored(const pl_reader *option) {
  static const char names[] =
      "readConcern writeConcern readPreference comment maxCommitTimeMS noCursorTimeout "
      "bypassDocumentValidation ";
  return pl_is_listed(names, option->key);
}

static bool read_amount(const pl_reader *option, int64_t *amount, pl_error *error) {
  return (pl_to_integer(option->value, amount) && *amount >= 0 && *amount <= INT32_MAX) ||
         pl_fail(error, PL_BAD_REQUEST, "%s must be a whole number from 0 to %d", option->key, INT32_MAX);
}

static bool read_option(pl_db_operation *operation, const pl_reader *option, pl_error *error) {
  if (pl_key_is(option, "maxTimeMS")) return read_amount(option, &operation->max_time_ms, error);
  if (pl_key_is(option, "batchSize")) return read_amount(option, &operation->batch_size, error);
  if (pl_key_is(option, "allowDiskUse")) return operation->may_use_disk = pl_is_true(option->value), true;
  if (pl_key_is(option, "ordered")) return true; /* batch.c reads it */
  if (pl_key_is(option, "let")) return true;     /* read last, since its expressions need the collator */
  pl_value *value = pl_key_is(option, "collation")      ? &operation->collation
                    : pl_key_is(option, "hint")         ? &operation->hint
                    : pl_key_is(option, "startAt")      ? &operation->start_at
                    : pl_key_is(option, "arrayFilters") ? &operation->array_filters
                                                        : NULL;
  if (value) *value = option->value;
  return value || can_be_ignored(option) ||
         pl_fail(error, PL_NOT_IMPLEMENTED, "The embedded store does not support the option '%s'",
                 option->key);
}

static bool keep_going(void *operation, pl_error *error) {
  (void)error; /* the same as operation->query.error */
  return pl_db_work(operation, WORK_PER_ENGINE_CHECK);
}

bool pl_db_operation_open(pl_db_operation *operation, const pl_call *call) {
  *operation = (pl_db_operation){
      .store = call->store,
      .connection = call->connection,
      .collection = call->collection,
      .query = {.error = call->error, .keep_going = keep_going, .owner = operation},
      .may_use_disk = true,
      .in_place = call->in_place,
      .next_check = PL_DB_WORK_BETWEEN_CHECKS,
  };
  if (pl_is_empty(call->options)) return true;
  for (pl_reader option = pl_read(call->options); pl_next(&option);)
    if (!read_option(operation, &option, call->error)) return false;
  if (operation->max_time_ms) operation->deadline = pl_steady_clock() + (double)operation->max_time_ms / 1e3;
  if (!pl_collator_open(call->store->collators, operation->collation, &operation->collator, call->error))
    return false;
  if (!operation->collator) operation->collation = (pl_value){0};
  operation->query.collator = operation->collator;
  if (pl_declare_constants(&operation->query, pl_get(call->options, "let"))) return true;
  pl_db_operation_close(operation);
  return false;
}

void pl_db_operation_close(pl_db_operation *operation) {
  pl_query_close(&operation->query);
  if (operation->collator) operation->collator->close(operation->collator);
}

bool pl_db_expect_work(pl_db_operation *operation, int64_t work) {
  return !operation->in_place || operation->work + work <= PL_DB_WORK_IN_PLACE ||
         pl_fail(operation->query.error, PL_WOULD_WAIT, "This is too much work to do in place");
}

bool pl_db_check_limits(pl_db_operation *operation) {
  operation->next_check = operation->work + PL_DB_WORK_BETWEEN_CHECKS;
  if (!pl_db_lend_if_asked(operation)) return false;
  if (!operation->max_time_ms || pl_steady_clock() < operation->deadline)
    return pl_db_expect_work(operation, 0);
  pl_set_error(operation->query.error, PL_TIMEOUT, "The operation took longer than its maxTimeMS of %lld",
               (long long)operation->max_time_ms);
  operation->query.error->code = MAX_TIME_EXPIRED_CODE;
  return false;
}
